package sequential

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

type view struct {
	table  []float64 // by level and side
	trades []uint32  // at each of those

	values         []float64 // by lane
	lanes          []int32
	bought, prices []float64
}

func (mechanism) NewView(int) market.View { return &view{} }

// bySide appends each level's value for a sale and then that for a buy. Indexing by side avoids a
// branch that would be mispredicted in every other lane.
func bySide(table, sale, buy []float64) []float64 {
	for level, value := range buy {
		table = append(table, sale[level], value)
	}
	return table
}

func (*view) Price(tick *pb.MarketTick, lane int) float64 {
	quotes := tick.Quotes
	level := column.Levels(quotes.Level)[lane]
	return [2]float64{quotes.Bid[level], quotes.Ask[level]}[column.Bit(tick.Trades.Buy, lane)]
}

func (v *view) Prices(prices []float64, tick *pb.MarketTick) {
	v.lookUp(prices, tick, tick.GetQuotes().GetBid(), tick.GetQuotes().GetAsk())
}

func (v *view) Estimates(tick *pb.MarketTick) []float64 {
	quotes := tick.GetQuotes()
	if len(quotes.GetRateAfterBuy()) == 0 {
		return nil
	}
	lanes := len(column.Levels(quotes.GetLevel()))
	v.values = slices.Grow(v.values[:0], lanes)[:lanes]
	v.lookUp(v.values, tick, quotes.GetRateAfterSale(), quotes.GetRateAfterBuy())
	return v.values
}

func (v *view) Spreads(tick *pb.MarketTick) []float64 {
	quotes := tick.GetQuotes()
	v.table = slices.Grow(v.table[:0], len(quotes.GetAsk()))[:len(quotes.GetAsk())]
	floats.SubTo(v.table, quotes.GetAsk(), quotes.GetBid())
	levels := column.Levels(quotes.GetLevel())
	v.values = slices.Grow(v.values[:0], len(levels))[:len(levels)]
	for lane, level := range levels {
		v.values[lane] = v.table[level]
	}
	return v.values
}

// lookUp writes each lane's value, by its level and the side of its trade.
func (v *view) lookUp(values []float64, tick *pb.MarketTick, afterSale, afterBuy []float64) {
	v.table = bySide(v.table[:0], afterSale, afterBuy)
	kernel.Pick(values, v.table, column.Levels(tick.GetQuotes().GetLevel()), tick.GetTrades().GetBuy())
}

// Survey counts the trades at each quote, and so takes its moments from the short table of quotes
// and not lane by lane.
func (v *view) Survey(prices []float64, tick *pb.MarketTick) (spread, estimate stats.Moments) {
	quotes := tick.GetQuotes()
	v.table = bySide(v.table[:0], quotes.GetBid(), quotes.GetAsk())
	v.trades = append(v.trades[:0], make([]uint32, len(v.table))...)
	kernel.PickAndCount(prices, v.table, v.trades, column.Levels(quotes.GetLevel()), tick.GetTrades().GetBuy())
	spread = stats.OfCounts(v.trades, func(i int) float64 { return quotes.Ask[i/2] - quotes.Bid[i/2] })
	if rates := [2][]float64{quotes.GetRateAfterSale(), quotes.GetRateAfterBuy()}; len(rates[0]) > 0 {
		estimate = stats.OfCounts(v.trades, func(i int) float64 { return rates[i%2][i/2] })
	}
	return spread, estimate
}

func (v *view) Fills(tick *pb.MarketTick, fills *pb.Fills) (lanes []int32, bought, prices []float64) {
	lanes, bought, prices = v.lanes[:0], v.bought[:0], v.prices[:0]
	for lane := range column.SetLanes(fills.GetFilled()) {
		lanes, bought, prices = append(lanes, int32(lane)), append(bought, column.Sign(tick.Trades.Buy, lane)), append(prices, v.Price(tick, lane))
	}
	v.lanes, v.bought, v.prices = lanes, bought, prices
	return lanes, bought, prices
}

func (*view) Trade(tick *pb.MarketTick, fundamental []float64, lane int) market.Trade {
	trade, quotes := market.NoTrade(), tick.GetQuotes()
	level := column.Levels(quotes.GetLevel())[lane]
	trade.Bid, trade.Ask = fundamental[lane]+quotes.GetBid()[level], fundamental[lane]+quotes.GetAsk()[level]
	estimates := quotes.GetRateAfterSale()
	trade.Price, trade.Volume, trade.Executed, trade.Account = trade.Bid, -1, 0, market.NoiseAccount
	if column.Bit(tick.GetTrades().GetBuy(), lane) == 1 {
		trade.Price, trade.Volume, estimates = trade.Ask, 1, quotes.GetRateAfterBuy()
	}
	if len(estimates) > 0 {
		trade.RateEstimate = estimates[level]
	}
	for _, fills := range tick.GetFills() {
		if column.Bit(fills.GetFilled(), lane) == 1 {
			trade.Account = int(fills.GetAccount())
		}
	}
	if trade.Account == market.ExecutorAccount {
		trade.Executed = trade.Volume
	}
	return trade
}

type tally struct {
	buys  *column.Counter
	ticks uint32
}

func newTally(lanes int) *tally { return &tally{buys: column.NewCounter(lanes)} }

func (mechanism) NewTally(lanes int) market.Tally { return newTally(lanes) }

func (t *tally) Add(trades *pb.Trades) {
	t.buys.Add(trades.GetBuy())
	t.ticks++
}

func (t *tally) Totals() (net, gross []float64) {
	counts := t.buys.Counts()
	net = make([]float64, len(counts))
	for lane, buys := range counts {
		net[lane] = 2*float64(buys) - float64(t.ticks)
	}
	return net, slices.Repeat([]float64{float64(t.ticks)}, len(counts))
}
