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
