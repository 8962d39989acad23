package column

import (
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

// CheckQuotes reports quotes that do not give every lane a finite bid and ask.
func CheckQuotes(quotes *pb.Quotes, lanes int) error {
	rows := len(quotes.GetBid())
	if err := CheckNumbers("bid", quotes.GetBid(), rows); err != nil {
		return err
	}
	if err := CheckNumbers("ask", quotes.GetAsk(), rows); err != nil {
		return err
	}
	if len(quotes.GetLevel()) != lanes {
		return fmt.Errorf("quotes cover %d lanes, not %d", len(quotes.GetLevel()), lanes)
	}
	for lane, level := range quotes.GetLevel() {
		if int(level) >= rows {
			return fmt.Errorf("lane %d is at level %d, but the quotes have %d rows", lane, level, rows)
		}
	}
	return nil
}

// TradePrices writes each lane's trade price, as an offset from the fundamental.
// The tick's columns must have been checked.
func TradePrices(prices []float64, tick *pb.MarketTick) {
	// Indexing by side avoids a branch that would be mispredicted in every other lane.
	bySide := [2][]float64{tick.GetQuotes().GetBid(), tick.GetQuotes().GetAsk()}
	buy := tick.GetTrades().GetBuy()
	for lane, level := range tick.GetQuotes().GetLevel() {
		prices[lane] = bySide[Bit(buy, lane)][level]
	}
}
