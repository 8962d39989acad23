package tape

import (
	"math"

	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const noiseAccount, executorAccount = 1, 2

// Trade is one lane's part of a tick. Prices include the fundamental. What does not apply is NaN.
type Trade struct {
	Bid, Ask, Price float64
	Volume          float64 // the net volume that the traders bought
	Executed        float64 // the executor's part of it
	RateEstimate    float64 // the maker's, after this trade
	Account         int     // who traded; -1 in the batch mechanism, where all do
}

// TradeIn reads one lane of a checked tick. A market that is nil has no numbers.
func TradeIn(market *pb.MarketTick, fundamental []float64, lane int) Trade {
	none := math.NaN()
	trade := Trade{none, none, none, none, none, none, -1}
	if market == nil {
		return trade
	}
	estimates, row := market.GetRateEstimate(), lane
	if quotes, trades := market.GetQuotes(), market.GetTrades(); quotes == nil {
		trade.Price, trade.Volume = fundamental[lane]+trades.GetPrice()[lane], trades.GetVolume()[lane]
	} else {
		row = int(column.Levels(quotes.GetLevel())[lane])
		trade.Bid, trade.Ask = fundamental[lane]+quotes.GetBid()[row], fundamental[lane]+quotes.GetAsk()[row]
		trade.Price, trade.Volume, trade.Account, estimates = trade.Bid, -1, noiseAccount, quotes.GetRateAfterSale()
		if column.Bit(trades.GetBuy(), lane) == 1 {
			trade.Price, trade.Volume, estimates = trade.Ask, 1, quotes.GetRateAfterBuy()
		}
	}
	if trade.Executed = 0; len(estimates) > 0 {
		trade.RateEstimate = estimates[row]
	}
	for _, fills := range market.GetFills() {
		bought := Bought(market, fills, lane)
		if fills.GetAccount() == executorAccount {
			trade.Executed = bought
		}
		if bought != 0 && trade.Account >= 0 {
			trade.Account = int(fills.GetAccount())
		}
	}
	return trade
}

// Bought returns the volume that one trader bought in a lane of a checked tick.
func Bought(market *pb.MarketTick, fills *pb.Fills, lane int) float64 {
	switch {
	case market.GetQuotes() == nil:
		return fills.GetVolume()[lane]
	case column.Bit(fills.GetFilled(), lane) == 0:
		return 0
	default:
		return column.Sign(market.GetTrades().GetBuy(), lane)
	}
}
