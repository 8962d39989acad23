package book

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

type view struct {
	everyLane []int32
	spreads   []float64
}

func (mechanism) NewView(lanes int) market.View {
	v := view{make([]int32, lanes), make([]float64, lanes)}
	for lane := range v.everyLane {
		v.everyLane[lane] = int32(lane)
	}
	return v
}

func (view) Price(tick *pb.MarketTick, lane int) float64 { return tick.Trades.Price[lane] }

func (view) Prices(prices []float64, tick *pb.MarketTick) { copy(prices, tick.GetTrades().GetPrice()) }

func (view) Estimates(*pb.MarketTick) []float64 { return nil }

func (v view) Spreads(tick *pb.MarketTick) []float64 {
	return floats.SubTo(v.spreads, tick.GetBook().GetAsk(), tick.GetBook().GetBid())
}

func (v view) Survey(prices []float64, tick *pb.MarketTick) (spread, estimate stats.Moments) {
	v.Prices(prices, tick)
	return stats.Of(slices.DeleteFunc(v.Spreads(tick), math.IsNaN)), stats.Moments{}
}

func (v view) Fills(_ *pb.MarketTick, fills *pb.Fills) (lanes []int32, bought, prices []float64) {
	return v.everyLane, fills.GetVolume(), fills.GetPrice()
}

func (view) Trade(tick *pb.MarketTick, fundamental []float64, lane int) market.Trade {
	trade := market.NoTrade()
	trade.Bid, trade.Ask = tick.GetBook().GetBid()[lane], tick.GetBook().GetAsk()[lane]
	trade.Price, trade.Volume, trade.Executed = fundamental[lane]+tick.GetTrades().GetPrice()[lane], tick.GetTrades().GetVolume()[lane], 0
	for _, fills := range tick.GetFills() {
		if fills.GetAccount() == market.ExecutorAccount {
			trade.Executed = fills.GetVolume()[lane]
		}
	}
	return trade
}

type tally struct{ net, gross []float64 }

func (mechanism) NewTally(lanes int) market.Tally {
	return tally{make([]float64, lanes), make([]float64, lanes)}
}

func (t tally) Add(trades *pb.Trades) {
	floats.Add(t.net, trades.GetVolume())
	floats.Add(t.gross, trades.GetGross())
}

func (t tally) Totals() (net, gross []float64) { return t.net, t.gross }
