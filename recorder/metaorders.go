package recorder

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// sizeRounding is the share of a size that counts as nothing left.
const sizeRounding = 1e-9

// order is one lane's meta-order so far. Fills are scattered over the lanes, so what one of them
// touches is kept together.
type order struct {
	side, position, volume float64
	paid                   float64 // beyond the opening price
	paidBeyondTwin         float64 // beyond the twin's prices at the same ticks; the executor's alone
	firstFill, end         uint32  // ticks; 0 until they have come
}

// ending is one lane's meta-order as it ended.
type ending struct{ filled, impact, paired, crowd float64 }

// metaOrders follows each lane's order of the executor or of a rival, as a study of a broker's records would.
type metaOrders struct {
	at *instant
	*pb.Rival
	orders  []order
	endings []ending
	origins []float64 // the price just before each start
	size    float64   // at which an order ends
	// By tick: the lanes that start at the next, and those that end at it if not before.
	starting, closing map[uint32][]int
	open              int // orders

	crowd, volumes []float64 // the noise's net volume since each start, if that is asked for; scratch
}

func newMetaOrders(at *instant, of *pb.Rival) *metaOrders {
	lanes, orders, ticks := len(at.sides), of.GetMetaOrders(), at.start.GetTicks()
	m := &metaOrders{
		at: at, Rival: of, orders: make([]order, lanes), endings: make([]ending, lanes), size: math.Inf(1), open: lanes,
		origins: tape.Openings(at.start), starting: map[uint32][]int{}, closing: map[uint32][]int{},
	}
	if orders.GetSize() > 0 {
		m.size = orders.GetSize() * (1 - sizeRounding)
	}
	for lane := range lanes {
		before, end := uint32(column.Start(orders, lane)-1), ticks
		if len(orders.GetDuration()) > 0 {
			end = before + min(max(1, orders.GetDuration()[lane]), ticks-before)
		}
		m.orders[lane].side = column.Sign(orders.GetBuy(), lane)
		m.starting[before], m.closing[end] = append(m.starting[before], lane), append(m.closing[end], lane)
	}
	return m
}

func (m *metaOrders) followCrowd(wanted bool) {
	if wanted {
		m.crowd, m.volumes = make([]float64, len(m.orders)), make([]float64, len(m.orders))
	}
}

func (m *metaOrders) add() {
	tick := m.at.tick
	if m.crowd != nil && m.open > 0 {
		m.addCrowd(tick.GetMarket())
	}
	for _, fills := range tick.GetMarket().GetFills() {
		if fills.GetAccount() == m.GetAccount() && (m.open > 0 || !m.GetReverses()) {
			m.addFills(fills)
		}
	}
	for _, lane := range m.closing[tick.GetTick()] {
		m.end(lane)
	}
	for _, lane := range m.starting[tick.GetTick()] {
		m.origins[lane] = m.at.price(lane)
		if m.crowd != nil {
			m.crowd[lane] = 0
		}
	}
}

// addCrowd takes for the noise's what is nobody else's.
func (m *metaOrders) addCrowd(market *pb.MarketTick) {
	tape.MechanismOf(m.at.start).NetVolumes(m.volumes, market.GetTrades())
	for _, fills := range market.GetFills() {
		lanes, bought, _ := m.at.view.Fills(market, fills)
		for i, lane := range lanes {
			m.volumes[lane] -= bought[i]
		}
	}
	floats.Add(m.crowd, m.volumes)
}

// addFills counts every fill, however late, unless the order is over and its executor has turned round.
func (m *metaOrders) addFills(fills *pb.Fills) {
	tick, opening, reverses := m.at.tick, m.at.start.GetOpeningPrice(), m.GetReverses()
	lanes, bought, prices := m.at.view.Fills(tick.GetMarket(), fills)
	var twinPrices []float64
	if m.at.start.GetTwin() && m.GetAccount() == exchange.ExecutorAccount {
		twinPrices = m.at.twinPricesIn(lanes)
	}
	for i, lane := range lanes {
		o := &m.orders[lane]
		if bought[i] == 0 || o.end != 0 && reverses {
			continue
		}
		if o.firstFill == 0 {
			o.firstFill = tick.Tick
		}
		o.position += bought[i]
		o.volume += math.Abs(bought[i])
		o.paid += bought[i] * (prices[i] + tick.Fundamental[lane] - opening)
		if twinPrices != nil {
			o.paidBeyondTwin += bought[i] * (prices[i] - twinPrices[lane])
		}
		if o.side*o.position >= m.size {
			m.end(int(lane))
		}
	}
}

func (m *metaOrders) end(lane int) {
	o, e, tick := &m.orders[lane], &m.endings[lane], m.at.tick
	if o.end != 0 {
		return
	}
	o.end, m.open = tick.GetTick(), m.open-1
	price := m.at.view.Price(tick.GetMarket(), lane)
	e.filled, e.impact = o.side*o.position, o.side*(price+tick.Fundamental[lane]-m.origins[lane])
	if m.at.start.GetTwin() {
		e.paired = o.side * (price - m.at.view.Price(tick.GetTwin(), lane))
	}
	if m.crowd != nil {
		e.crowd = o.side * m.crowd[lane]
	}
}

// byLane returns a new column.
func byLane(lanes int, value func(lane int) float64) []float64 {
	values := make([]float64, lanes)
	for lane := range values {
		values[lane] = value(lane)
	}
	return values
}

func (m *metaOrders) addCost(into *sums.Sums) {
	lanes := len(m.orders)
	into.CoMoments[sums.CostOf(int(m.GetAccount()))] = stats.CoMomentsOf([][]float64{
		sums.CostVolume:     byLane(lanes, func(i int) float64 { return m.orders[i].volume }),
		sums.CostShortfall:  byLane(lanes, m.shortfall),
		sums.CostFilled:     byLane(lanes, func(i int) float64 { return m.orders[i].side * m.orders[i].position }),
		sums.CostOrdered:    byLane(lanes, func(i int) float64 { return column.Ordered(m.GetMetaOrders(), i) }),
		sums.CostAnyFill:    byLane(lanes, func(i int) float64 { return float64(min(1, m.orders[i].firstFill)) }),
		sums.CostPaired:     byLane(lanes, func(i int) float64 { return m.orders[i].paidBeyondTwin }),
		sums.CostPeak:       byLane(lanes, func(i int) float64 { return m.endings[i].impact }),
		sums.CostPairedPeak: byLane(lanes, func(i int) float64 { return m.endings[i].paired }),
	})
}

func (m *metaOrders) firstFills(plan sums.Plan, lanes []int) []stats.Moments {
	cells := make([]stats.Moments, len(plan.Rows))
	for _, lane := range lanes {
		o := m.orders[lane]
		if row := plan.RowAt(int(o.firstFill) - column.Start(m.GetMetaOrders(), lane) + 1); o.firstFill != 0 && row < len(cells) {
			cells[row].Count++
		}
	}
	return cells
}
