package export

import (
	"math"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Tables are the tables of a simulated tape.
var Tables = []string{"trades", "fills", "episodes", "accounts", OrdersTable}

// Table turns a simulated tape's checked records into rows, for some episodes.
type Table struct {
	block    Block
	episodes tape.Range
	// One of these two adds the rows of a record.
	addTick func(*pb.Tick)
	addEnd  func(*pb.BatchEnd)
	run     *Column
	runID   string

	start    *pb.BatchStart
	view     exchange.View
	from, to int // the lanes that are wanted
}

// NewTable returns one of the Tables. With a run's id, every row ends with that.
func NewTable(name string, episodes tape.Range, run string) *Table {
	t := &Table{episodes: episodes, runID: run}
	map[string]func(){"trades": t.trades, "fills": t.fills, "episodes": t.metaOrders, "accounts": t.accounts, OrdersTable: t.orders}[name]()
	if run != "" {
		t.run = t.block.add("run", text)
	}
	return t
}

// HasTicks reports whether the rows come from ticks, and not from the batches' ends.
func (t *Table) HasTicks() bool { return t.addTick != nil }

// Rows returns a record's rows, which are valid until the next call. A start record has none.
func (t *Table) Rows(record *pb.TapeRecord) Block {
	t.block.reset()
	switch start := record.GetStart(); {
	case start != nil:
		first, lanes := start.GetEpisodes().GetFirst(), uint64(start.GetEpisodes().GetLanes())
		lane := func(episode uint64) int { return int(min(max(episode, first)-first, lanes)) }
		t.start, t.view, t.from, t.to = start, tape.ViewOf(start), lane(t.episodes.First), lane(t.episodes.Last+1)
	case record.GetTick() != nil && t.addTick != nil:
		t.addTick(record.GetTick())
	case record.GetEnd() != nil && t.addEnd != nil:
		t.addEnd(record.GetEnd())
	}
	for t.run != nil && len(t.run.texts) < t.block.rows() {
		t.run.addText(t.runID)
	}
	return t.block
}

func (c *Column) addInteger(value int64)  { c.integers = append(c.integers, value) }
func (c *Column) addNumber(value float64) { c.numbers = append(c.numbers, value) }
func (c *Column) addText(value string)    { c.texts = append(c.texts, value) }

func (c *Column) addFlag(value bool) {
	if c.addInteger(0); value {
		c.integers[len(c.integers)-1] = 1
	}
}

func (t *Table) episode(lane int) int64 { return int64(t.start.GetEpisodes().GetFirst()) + int64(lane) }

func (t *Table) side(lane int) float64 { return column.Sign(t.start.GetMetaOrders().GetBuy(), lane) }

// marketColumns are the public part of a market's tick.
type marketColumns struct{ bid, ask, price, volume *Column }

func (t *Table) marketColumns(prefix string) marketColumns {
	add := func(name string) *Column { return t.block.add(prefix+name, number) }
	return marketColumns{add("bid"), add("ask"), add("price"), add("volume")}
}

func (m marketColumns) add(trade exchange.Trade) {
	m.bid.addNumber(trade.Bid)
	m.ask.addNumber(trade.Ask)
	m.price.addNumber(trade.Price)
	m.volume.addNumber(trade.Volume)
}

func (t *Table) trades() {
	b := &t.block
	episode, tick, side, fundamental := b.add("episode", integer), b.add("tick", integer), b.add("meta_side", integer), b.add("fundamental", number)
	market := t.marketColumns("")
	trader, executed, estimate := b.add("trader", text), b.add("executed", number), b.add("rate_estimate", number)
	twin := t.marketColumns("twin_")
	t.addTick = func(record *pb.Tick) {
		for lane := t.from; lane < t.to; lane++ {
			episode.addInteger(t.episode(lane))
			tick.addInteger(int64(record.GetTick()))
			side.addInteger(int64(t.side(lane)))
			fundamental.addNumber(record.GetFundamental()[lane])
			trade := t.view.Trade(record.GetMarket(), record.GetFundamental(), lane)
			market.add(trade)
			if trader.addText(""); trade.Account >= 0 {
				trader.texts[lane-t.from] = t.start.GetAccounts()[trade.Account]
			}
			executed.addNumber(trade.Executed)
			estimate.addNumber(trade.RateEstimate)
			if t.start.GetTwin() {
				twin.add(t.view.Trade(record.GetTwin(), record.GetFundamental(), lane))
			} else {
				twin.add(exchange.NoTrade())
			}
		}
	}
}

func (t *Table) fills() {
	b := &t.block
	episode, tick, twin := b.add("episode", integer), b.add("tick", integer), b.add("twin", flag)
	account, price, volume := b.add("account", text), b.add("price", number), b.add("volume", number)
	t.addTick = func(record *pb.Tick) {
		for i, market := range []*pb.MarketTick{record.GetMarket(), record.GetTwin()} {
			for _, fills := range market.GetFills() {
				lanes, bought, prices := t.view.Fills(market, fills)
				for fill, lane := range lanes {
					if bought[fill] != 0 && t.from <= int(lane) && int(lane) < t.to {
						episode.addInteger(t.episode(int(lane)))
						tick.addInteger(int64(record.GetTick()))
						twin.addFlag(i == 1)
						account.addText(t.start.GetAccounts()[fills.GetAccount()])
						price.addNumber(record.GetFundamental()[lane] + prices[fill])
						volume.addNumber(bought[fill])
					}
				}
			}
		}
	}
}

func (t *Table) trueValue(end *pb.BatchEnd, lane int) float64 {
	if values := end.GetBook().GetValue(); len(values) > 0 {
		return values[lane]
	}
	return end.GetFundamental()[lane] + t.side(lane)*t.start.GetTheta()
}

func (t *Table) metaOrders() {
	b := &t.block
	episode, side, rate := b.add("episode", integer), b.add("meta_side", integer), b.add("rate", number)
	duration, size, opening, value := b.add("duration", number), b.add("size", number), b.add("opening_price", number), b.add("true_value", number)
	start := b.add("start", integer)
	t.addEnd = func(end *pb.BatchEnd) {
		orders, openings := t.start.GetMetaOrders(), tape.Openings(t.start)
		for lane := t.from; lane < t.to; lane++ {
			episode.addInteger(t.episode(lane))
			side.addInteger(int64(t.side(lane)))
			rate.addNumber(orders.GetRate()[lane])
			if durations := orders.GetDuration(); len(durations) > 0 {
				duration.addNumber(float64(durations[lane]))
				size.addNumber(math.NaN())
			} else {
				duration.addNumber(math.NaN())
				size.addNumber(orders.GetSize())
			}
			opening.addNumber(openings[lane])
			value.addNumber(t.trueValue(end, lane))
			start.addInteger(int64(column.Start(orders, lane)))
		}
	}
}

func (t *Table) accounts() {
	b := &t.block
	episode, name, fills := b.add("episode", integer), b.add("account", text), b.add("fills", integer)
	cash, position, profit := b.add("cash", number), b.add("position", number), b.add("profit", number)
	t.addEnd = func(end *pb.BatchEnd) {
		for lane := t.from; lane < t.to; lane++ {
			for _, account := range end.GetAccounts() {
				episode.addInteger(t.episode(lane))
				name.addText(account.GetName())
				fills.addInteger(int64(account.GetFills()[lane]))
				cash.addNumber(account.GetCash()[lane])
				position.addNumber(account.GetPosition()[lane])
				profit.addNumber(account.GetCash()[lane] + account.GetPosition()[lane]*t.trueValue(end, lane))
			}
		}
	}
}
