package recorder

import (
	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// instant is the latest tick of every lane. It works out what is asked of it, once.
type instant struct {
	start *pb.BatchStart
	view  exchange.View
	sides []float64 // of the meta-orders: +1 or -1
	// origins are p0, the price just before each meta-order's start, once that has come.
	origins    []float64
	startsLate bool

	tick             *pb.Tick
	market, twin     lanePrices
	spread, estimate stats.Moments
	scratch          []float64
}

// lanePrices are offsets from the fundamental, at a tick.
type lanePrices struct {
	tick   uint32
	values []float64
}

func newInstant(start *pb.BatchStart) *instant {
	lanes := int(start.GetEpisodes().GetLanes())
	at := &instant{
		start: start, view: tape.ViewOf(start), sides: make([]float64, lanes), scratch: make([]float64, lanes),
		startsLate: len(start.GetMetaOrders().GetStart()) > 0,
		market:     lanePrices{values: make([]float64, lanes)}, twin: lanePrices{values: make([]float64, lanes)},
	}
	for lane := range at.sides {
		at.sides[lane] = column.Sign(start.GetMetaOrders().GetBuy(), lane)
	}
	return at
}

func (at *instant) survey() {
	at.spread, at.estimate = at.view.Survey(at.market.values, at.tick.GetMarket())
	at.market.tick = at.tick.GetTick()
}

func (at *instant) read(into *lanePrices, market *pb.MarketTick) []float64 {
	if into.tick != at.tick.GetTick() {
		at.view.Prices(into.values, market)
		into.tick = at.tick.GetTick()
	}
	return into.values
}

func (at *instant) prices() []float64 { return at.read(&at.market, at.tick.GetMarket()) }

func (at *instant) twinPrices() []float64 { return at.read(&at.twin, at.tick.GetTwin()) }

// price is one lane's, with the fundamental.
func (at *instant) price(lane int) float64 {
	if at.market.tick == at.tick.Tick {
		return at.market.values[lane] + at.tick.Fundamental[lane]
	}
	return at.view.Price(at.tick.Market, lane) + at.tick.Fundamental[lane]
}

func (at *instant) impacts() []float64 {
	lanes := len(at.sides)
	sample, prices, fundamental, origins := at.scratch[:lanes], at.prices()[:lanes], at.tick.GetFundamental()[:lanes], at.origins[:lanes]
	for lane, side := range at.sides {
		sample[lane] = side * (prices[lane] + fundamental[lane] - origins[lane])
	}
	return sample
}

func (at *instant) paired() []float64 {
	if !at.start.GetTwin() {
		return nil
	}
	lanes := len(at.sides)
	sample, prices, twinPrices := at.scratch[:lanes], at.prices()[:lanes], at.twinPrices()[:lanes]
	for lane, side := range at.sides {
		sample[lane] = side * (prices[lane] - twinPrices[lane])
	}
	return sample
}
