package column

import (
	"cmp"
	"fmt"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// CheckNumbers reports a column of the wrong length, or with a NaN or an infinity in it.
func CheckNumbers(name string, values []float64, length int) error {
	if len(values) != length {
		return fmt.Errorf("%s has %d values, not %d", name, len(values), length)
	}
	for i, v := range values {
		if v*0 != 0 { // true only of NaN and the infinities, and cheap enough for every lane
			return fmt.Errorf("%s[%d] is %v", name, i, v)
		}
	}
	return nil
}

// CheckOptional is CheckNumbers for a column that may be empty.
func CheckOptional(name string, values []float64, length int) error {
	if len(values) == 0 {
		return nil
	}
	return CheckNumbers(name, values, length)
}

// CheckQuotes reports quotes that do not give every lane a finite bid and ask.
func CheckQuotes(quotes *pb.Quotes, lanes int) error {
	rows := len(quotes.GetBid())
	err := cmp.Or(
		CheckNumbers("bid", quotes.GetBid(), rows),
		CheckNumbers("ask", quotes.GetAsk(), rows),
		CheckOptional("rate_after_sale", quotes.GetRateAfterSale(), rows),
		CheckNumbers("rate_after_buy", quotes.GetRateAfterBuy(), len(quotes.GetRateAfterSale())),
	)
	if err != nil {
		return err
	}
	if size := len(quotes.GetLevel()); size != 2*lanes {
		return fmt.Errorf("the quotes cover %g lanes, not %d", float64(size)/2, lanes)
	}
	for lane, level := range Levels(quotes.GetLevel()) {
		if int(level) >= rows {
			return fmt.Errorf("lane %d is at level %d, but the quotes have %d rows", lane, level, rows)
		}
	}
	return nil
}

// TradePrices writes each lane's trade price, as an offset from the fundamental.
// The tick's columns must have been checked.
func TradePrices(prices []float64, tick *pb.MarketTick) {
	if tick.GetQuotes() == nil {
		copy(prices, tick.GetTrades().GetPrice())
		return
	}
	// Indexing by side avoids a branch that would be mispredicted in every other lane.
	bySide := [2][]float64{tick.GetQuotes().GetBid(), tick.GetQuotes().GetAsk()}
	buy := tick.GetTrades().GetBuy()
	for lane, level := range Levels(tick.GetQuotes().GetLevel()) {
		prices[lane] = bySide[Bit(buy, lane)][level]
	}
}

// NetVolumes writes the net volume that the traders bought in each lane.
func NetVolumes(volumes []float64, trades *pb.Trades) {
	if len(trades.GetBuy()) == 0 {
		copy(volumes, trades.GetVolume())
		return
	}
	for lane := range volumes {
		volumes[lane] = Sign(trades.GetBuy(), lane)
	}
}

// CheckTrades reports a tick of the public tape that is not one trade per lane.
func CheckTrades(trades *pb.Trades, lanes int, inBatch bool) error {
	bitLanes, volumeLanes := lanes, 0
	if inBatch {
		bitLanes, volumeLanes = 0, lanes
	}
	return cmp.Or(
		CheckBits("trades", trades.GetBuy(), bitLanes),
		CheckNumbers("volume", trades.GetVolume(), volumeLanes),
		CheckNumbers("price", trades.GetPrice(), volumeLanes),
	)
}
