package agents

// Market is what a trader knows of one episode, just before a tick's trade. It is valid only
// during the call that it is passed to.
type Market struct {
	Tick, Ticks int    // Tick counts from 1 to Ticks
	Episode     int64  // counts from 0; a twin has its episode's number
	Mechanism   string // "sequential", "batch" or "book"
	Params      Params

	Fundamental float64
	Bid, Ask    float64 // NaN in the batch mechanism, which has no quotes, and for an empty side of a book

	// The public tape's latest entry. LastVolume is the net volume bought: +1 or -1 in the
	// sequential mechanism. Before the first trade they are the opening price and 0.
	LastPrice, LastVolume float64

	Filled         float64 // what this trader bought at the tick before; negative if it sold
	Position, Cash float64 // both start at 0

	// These are zero unless the trader replaces the executor.
	MetaOrder MetaOrder
	Schedule  Schedule
	// ScheduledRate is the built-in executor's rate at this tick: its volume, or in the sequential
	// mechanism its chance of an order. It is negative against the meta-order's side.
	ScheduledRate float64

	draws
	books *books
	lane  int
}

// Markets is a [Market] for every lane of a batch, with one slice per field. Do not change the
// slices, nor keep them after the call.
type Markets struct {
	Tick, Ticks  int
	FirstEpisode int64 // the episode in lane 0
	Lanes        int
	Mechanism    string
	Params       Params

	Fundamental            []float64
	Bid, Ask               []float64
	LastPrice, LastVolume  []float64
	Filled, Position, Cash []float64

	MetaOrders    []MetaOrder // nil unless the trader replaces the executor
	Schedule      Schedule
	ScheduledRate []float64

	draws draws // lane 0's
	books *books
}

// Trader trades in one market. Trade returns the volume to buy at this tick, negative to sell.
// The sequential mechanism takes only -1, 0 and 1. In a book it is a market order of whole units,
// which follows those sent through [Market.Book].
type Trader interface {
	Trade(market *Market) float64
}

// ColumnarTrader trades in all the markets of a batch. Trade writes each lane's order into orders,
// which it gets full of zeros. A lane's order must not depend on any other lane.
type ColumnarTrader interface {
	Trade(markets *Markets, orders []float64)
}

type traderFunc func(*Market) float64

func (f traderFunc) Trade(market *Market) float64 { return f(market) }

type columnarFunc func(*Markets, []float64)

func (f columnarFunc) Trade(markets *Markets, orders []float64) { f(markets, orders) }

// Func is [New] for a trader that has no state of its own.
func Func(trade func(market *Market) float64) Agent {
	return New(func(*Market) (Trader, error) { return traderFunc(trade), nil })
}

// ColumnarFunc is [NewColumnar] for a trader that has no state of its own.
func ColumnarFunc(trade func(markets *Markets, orders []float64)) Agent {
	return NewColumnar(func(*Markets) (ColumnarTrader, error) { return columnarFunc(trade), nil })
}

// New returns an agent that has start make a Trader for each episode and each twin.
// start sees the market at tick 0: before there are quotes, or in a book as it opens.
func New(start func(market *Market) (Trader, error)) Agent {
	return NewColumnar(func(markets *Markets) (_ ColumnarTrader, err error) {
		all := &laneByLane{traders: make([]Trader, markets.Lanes)}
		for lane := range all.traders {
			if all.traders[lane], err = start(all.view(markets, lane)); err != nil {
				return nil, err
			}
		}
		return all, nil
	})
}

type laneByLane struct {
	traders []Trader
	market  Market
}

func (l *laneByLane) Trade(markets *Markets, orders []float64) {
	for lane, trader := range l.traders {
		orders[lane] = trader.Trade(l.view(markets, lane))
	}
}

func (l *laneByLane) view(all *Markets, lane int) *Market {
	m := &l.market
	m.Tick, m.Ticks, m.Episode, m.Mechanism, m.Params = all.Tick, all.Ticks, all.FirstEpisode+int64(lane), all.Mechanism, all.Params
	m.Fundamental, m.Bid, m.Ask = all.Fundamental[lane], all.Bid[lane], all.Ask[lane]
	m.LastPrice, m.LastVolume = all.LastPrice[lane], all.LastVolume[lane]
	m.Filled, m.Position, m.Cash = all.Filled[lane], all.Position[lane], all.Cash[lane]
	if all.MetaOrders != nil {
		m.MetaOrder, m.Schedule, m.ScheduledRate = all.MetaOrders[lane], all.Schedule, all.ScheduledRate[lane]
	}
	m.draws, m.books, m.lane = all.draws, all.books, lane
	m.episode += uint64(lane)
	return m
}
