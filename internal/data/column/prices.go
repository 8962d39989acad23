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
	if hasFiniteSum(values) {
		return nil
	}
	for i, v := range values {
		if v*0 != 0 { // true only of NaN and the infinities
			return fmt.Errorf("%s[%d] is %v", name, i, v)
		}
	}
	return nil
}

// hasFiniteSum clears most columns without a branch per lane.
func hasFiniteSum(values []float64) bool {
	var a, b, c, d float64
	for ; len(values) >= 8; values = values[8:] {
		a, b, c, d = a+(values[0]+values[4]), b+(values[1]+values[5]), c+(values[2]+values[6]), d+(values[3]+values[7])
	}
	for _, v := range values {
		a += v
	}
	return (a+b+c+d)*0 == 0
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
	if areBelow(quotes.GetLevel(), rows) {
		return nil
	}
	for lane, level := range Levels(quotes.GetLevel()) {
		if int(level) >= rows {
			return fmt.Errorf("lane %d is at level %d, but the quotes have %d rows", lane, level, rows)
		}
	}
	return nil
}

// areBelow tests four levels at a time, and may miss that they are. Adding 2^15 - rows to a level
// below 2^15 sets its top bit just if it is too high.
func areBelow(levels []byte, rows int) bool {
	const ones, top = 0x0001_0001_0001_0001, 1 << 15
	margin, seen := uint64(max(0, top-rows))*ones, uint64(0)
	for _, four := range words(levels) {
		seen |= four | (four + margin)
	}
	return len(levels)%8 == 0 && seen&(top*ones) == 0
}

// TradePrices writes each lane's trade price, as an offset from the fundamental.
// The tick's columns must have been checked.
func TradePrices(prices []float64, tick *pb.MarketTick) {
	if tick.GetQuotes() == nil {
		copy(prices, tick.GetTrades().GetPrice())
		return
	}
	// Indexing by side avoids a branch that would be mispredicted in every other lane.
	var room [2048]float64
	table, levels, buy := BySide(room[:0], tick.GetQuotes()), Levels(tick.GetQuotes().GetLevel()), tick.GetTrades().GetBuy()
	for i, set := range buy[:len(levels)/8] {
		p, l, b := (*[8]float64)(prices[8*i:]), (*[8]uint16)(levels[8*i:]), uint(set)
		p[0], p[1] = table[2*uint(l[0])+b&1], table[2*uint(l[1])+b>>1&1]
		p[2], p[3] = table[2*uint(l[2])+b>>2&1], table[2*uint(l[3])+b>>3&1]
		p[4], p[5] = table[2*uint(l[4])+b>>4&1], table[2*uint(l[5])+b>>5&1]
		p[6], p[7] = table[2*uint(l[6])+b>>6&1], table[2*uint(l[7])+b>>7]
	}
	for lane := len(levels) &^ 7; lane < len(levels); lane++ {
		prices[lane] = table[2*uint32(levels[lane])+Bit(buy, lane)]
	}
}

// BySide appends each level's bid and then its ask.
func BySide(table []float64, quotes *pb.Quotes) []float64 {
	for level, ask := range quotes.GetAsk() {
		table = append(table, quotes.GetBid()[level], ask)
	}
	return table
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
