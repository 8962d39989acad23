package recorder

import (
	"math"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	// The bins of size cover 1e-12 to 1e3.
	sizeBinsPerDecade, lowestDecade, sizeBins = 8, -12, 15 * sizeBinsPerDecade
	// Realised volatility is taken over this many returns: finer ones would be mostly the bounce
	// between bid and ask.
	returns = 100
	// sizeRounding is the share of a size that counts as nothing left.
	sizeRounding = 1e-9
)

// order is one lane's meta-order so far. Fills are scattered over the lanes, so what one of them
// touches is kept together.
type order struct {
	side, position, volume, shortfall float64
	ended                             bool
}

// book adds a fill at a price that is measured from the opening, and returns how much is done.
func (o *order) book(bought, price float64) float64 {
	o.position += bought
	o.volume += math.Abs(bought)
	o.shortfall += bought * price
	return o.side * o.position
}

// metaOrders follows each lane's meta-order to its end, as a study of a broker's records would.
type metaOrders struct {
	start  *pb.BatchStart
	view   exchange.View
	orders []order
	size   float64          // at which a meta-order ends
	ending map[uint32][]int // the lanes that end at a tick, if not before
	active int

	impact, paired []float64

	sampled         int // returns so far
	prices, earlier []float64
	squares         []float64
}

func newMetaOrders(start *pb.BatchStart, view exchange.View, sides []float64) *metaOrders {
	lanes, orders := len(sides), start.GetMetaOrders()
	m := &metaOrders{start: start, view: view, orders: make([]order, lanes), size: math.Inf(1), ending: map[uint32][]int{}, active: lanes}
	for _, values := range []*[]float64{&m.impact, &m.paired, &m.prices, &m.earlier, &m.squares} {
		*values = make([]float64, lanes)
	}
	if orders.GetSize() > 0 {
		m.size = orders.GetSize() * (1 - sizeRounding)
	}
	for lane := range lanes {
		end := start.GetTicks()
		if len(orders.GetDuration()) > 0 {
			end = min(max(1, orders.GetDuration()[lane]), end)
		}
		m.orders[lane].side = sides[lane]
		m.ending[end], m.earlier[lane] = append(m.ending[end], lane), start.GetOpeningPrice()
	}
	return m
}

func (m *metaOrders) add(tick *pb.Tick) {
	for _, fills := range tick.GetMarket().GetFills() {
		if m.active > 0 && fills.GetAccount() == exchange.ExecutorAccount {
			m.addFills(tick, fills)
		}
	}
	for _, lane := range m.ending[tick.GetTick()] {
		m.end(tick, lane)
	}
	if due := int(tick.GetTick()) * returns / int(m.start.GetTicks()); due > m.sampled {
		m.sampled = due
		m.view.Prices(m.prices, tick.GetMarket())
		prices, earlier, squares := m.prices, m.earlier[:len(m.prices)], m.squares[:len(m.prices)]
		for lane, fundamental := range tick.GetFundamental()[:len(prices)] {
			price := prices[lane] + fundamental
			squares[lane] += (price - earlier[lane]) * (price - earlier[lane])
			earlier[lane] = price
		}
	}
}

func (m *metaOrders) addFills(tick *pb.Tick, fills *pb.Fills) {
	fundamental, opening := tick.GetFundamental(), m.start.GetOpeningPrice()
	lanes, bought, prices := m.view.Fills(tick.GetMarket(), fills)
	for i, lane := range lanes {
		if o := &m.orders[lane]; !o.ended && o.book(bought[i], prices[i]+fundamental[lane]-opening) >= m.size {
			m.end(tick, int(lane))
		}
	}
}

func (m *metaOrders) end(tick *pb.Tick, lane int) {
	o := &m.orders[lane]
	if o.ended {
		return
	}
	price := m.view.Price(tick.GetMarket(), lane)
	o.ended, m.active = true, m.active-1
	m.impact[lane] = o.side * (price + tick.Fundamental[lane] - m.start.GetOpeningPrice())
	if m.start.GetTwin() {
		m.paired[lane] = o.side * (price - m.view.Price(tick.GetTwin(), lane))
	}
}

// finish bins a meta-order by the size that was ordered. Binning by what happened to fill would
// sort the episodes by their luck, and show the maker's linear response to that.
func (m *metaOrders) finish(traded []float64, into *sums.Sums) {
	orders, bins := m.start.GetMetaOrders(), make([]uint8, len(m.orders))
	sizes, volumes, shortfalls := make([]float64, len(bins)), make([]float64, len(bins)), make([]float64, len(bins))
	for lane, o := range m.orders {
		volumes[lane], shortfalls[lane] = o.volume, o.shortfall
		ordered, deviation := orders.GetSize(), math.Sqrt(m.squares[lane])
		if len(orders.GetDuration()) > 0 {
			ordered = orders.GetRate()[lane] * float64(orders.GetDuration()[lane])
		}
		share := ordered / traded[lane]
		if measurable := deviation > 0 && share > 0 && !math.IsInf(share, 0); !measurable {
			bins[lane] = sums.NoBin
			continue
		}
		bins[lane] = uint8(min(max(0, sizeBinsPerDecade*(math.Log10(share)-lowestDecade)), sizeBins-1))
		sizes[lane] = o.position * (o.side / traded[lane])
		m.impact[lane] /= deviation
		m.paired[lane] /= deviation
	}
	into.AddBins(sums.SizesName, bins, sizes, m.impact, m.paired)
	into.CoMoments[sums.CostName] = stats.CoMomentsOf([][]float64{sums.CostVolume: volumes, sums.CostShortfall: shortfalls})
}
