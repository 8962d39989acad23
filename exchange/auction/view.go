package auction

import (
	"math"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

type view struct{ everyLane []int32 }

func (mechanism) NewView(lanes int) market.View {
	v := view{make([]int32, lanes)}
	for lane := range v.everyLane {
		v.everyLane[lane] = int32(lane)
	}
	return v
}

func (view) Price(tick *pb.MarketTick, lane int) float64 { return tick.Trades.Price[lane] }

func (view) Prices(prices []float64, tick *pb.MarketTick) { copy(prices, tick.GetTrades().GetPrice()) }

func (view) Estimates(tick *pb.MarketTick) []float64 { return tick.GetRateEstimate() }

func (view) Spreads(*pb.MarketTick) []float64 { return nil }

func (v view) Survey(prices []float64, tick *pb.MarketTick) (spread, estimate stats.Moments) {
	v.Prices(prices, tick)
	return stats.Moments{}, stats.Of(tick.GetRateEstimate())
}

func (v view) Fills(tick *pb.MarketTick, fills *pb.Fills) (lanes []int32, bought, prices []float64) {
	return v.everyLane, fills.GetVolume(), tick.GetTrades().GetPrice()
}

func (view) Trade(tick *pb.MarketTick, fundamental []float64, lane int) market.Trade {
	trade := market.NoTrade()
	trade.Price, trade.Volume, trade.Executed = fundamental[lane]+tick.GetTrades().GetPrice()[lane], tick.GetTrades().GetVolume()[lane], 0
	if estimates := tick.GetRateEstimate(); len(estimates) > 0 {
		trade.RateEstimate = estimates[lane]
	}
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
	volumes := trades.GetVolume()
	net, gross := t.net[:len(volumes)], t.gross[:len(volumes)]
	for lane, volume := range volumes {
		net[lane] += volume
		gross[lane] += math.Abs(volume)
	}
}

func (t tally) Totals() (net, gross []float64) { return t.net, t.gross }
