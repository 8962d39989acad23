package recorder

import (
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// The components of a bin of [Sums.Imbalances].
const (
	Imbalance    = iota // the net volume that the traders have bought
	PriceMove           // price - opening price
	Response            // the same, less the fundamental's move
	MakersRate          // the maker's estimate of the rate; 0 if it has none
	imbalanceEnd        // how many there are
)

// The bins are even in asinh(imbalance / scale): an eighth of the scale wide around zero, and ever
// wider where a fat tail or a strong meta-order reaches. The outermost are open.
const (
	binsPerUnit  = 8
	binsPerSide  = 40
	stepsPerUnit = 128 // of the table that stands in for asinh
)

var distanceBins = func() (bins []uint8) {
	for step := 0.5; len(bins) == 0 || bins[len(bins)-1] < binsPerSide; step++ {
		bins = append(bins, uint8(math.Round(binsPerUnit*math.Asinh(step/stepsPerUnit))))
	}
	return bins
}()

func imbalancesAt(tick int) string { return fmt.Sprint("imbalance at ", tick) }

// Imbalances returns the bins of the order-flow imbalance at one of the plan's probes, ascending.
func (s *Sums) Imbalances(tick int) []stats.CoMoments {
	return s.bins(imbalancesAt(tick), 2*binsPerSide+1, imbalanceEnd)
}

// flow adds up each lane's public order flow.
type flow struct {
	opening float64
	probes  []int // still to come
	scales  []float64

	buys      *column.Counter // in the sequential mechanism
	imbalance []float64
	traded    []float64 // volume, over the whole episode once that is over
}

func newFlow(start *pb.BatchStart, probes []int, scales []float64) *flow {
	lanes := int(start.GetEpisodes().GetLanes())
	f := &flow{opening: start.GetOpeningPrice(), probes: probes, scales: scales, imbalance: make([]float64, lanes), traded: make([]float64, lanes)}
	if start.GetMechanism() != pb.Mechanism_MECHANISM_BATCH {
		f.buys, f.traded = column.NewCounter(lanes), slices.Repeat([]float64{float64(start.GetTicks())}, lanes)
	}
	return f
}

func (f *flow) add(tick *pb.Tick, sums *Sums) {
	trades := tick.GetMarket().GetTrades()
	if f.buys != nil {
		f.buys.Add(trades.GetBuy())
	}
	volumes := trades.GetVolume()
	imbalance, traded := f.imbalance[:len(volumes)], f.traded[:len(volumes)]
	for lane, volume := range volumes {
		imbalance[lane] += volume
		traded[lane] += math.Abs(volume)
	}
	if len(f.probes) > 0 && f.probes[0] == int(tick.GetTick()) {
		f.probe(tick, sums)
		f.probes, f.scales = f.probes[1:], f.scales[1:]
	}
}

func (f *flow) probe(tick *pb.Tick, sums *Sums) {
	market, lanes := tick.GetMarket(), len(f.imbalance)
	if f.buys != nil {
		for lane, buys := range f.buys.Counts() {
			f.imbalance[lane] = 2*float64(buys) - float64(tick.GetTick())
		}
	}
	bins, moves, responses := make([]uint8, lanes), make([]float64, lanes), make([]float64, lanes)
	column.TradePrices(responses, market)
	steps, lastStep := stepsPerUnit/f.scales[0], float64(len(distanceBins)-1)
	for lane, imbalance := range f.imbalance {
		responses[lane] -= f.opening
		moves[lane] = responses[lane] + tick.Fundamental[lane]
		step := math.Abs(imbalance * steps)
		if inTable := step < lastStep; !inTable {
			step = lastStep
		}
		bins[lane] = uint8(binsPerSide + math.Copysign(float64(distanceBins[int(step)]), imbalance))
	}
	estimates := market.GetRateEstimate()
	if quotes := market.GetQuotes(); len(quotes.GetRateAfterBuy()) > 0 {
		estimates = make([]float64, lanes)
		asQuotes := &pb.Quotes{Bid: quotes.GetRateAfterSale(), Ask: quotes.GetRateAfterBuy(), Level: quotes.GetLevel()}
		column.TradePrices(estimates, &pb.MarketTick{Quotes: asQuotes, Trades: market.GetTrades()})
	}
	sums.addBins(imbalancesAt(int(tick.GetTick())), bins, f.imbalance, moves, responses, estimates)
}
