package column

import (
	"cmp"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/numeric/kernel"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// CheckNumbers reports a column of the wrong length, or with a NaN or an infinity in it.
func CheckNumbers(name string, values []float64, length int) error {
	if len(values) != length {
		return fmt.Errorf("%s has %d values, not %d", name, len(values), length)
	}
	if kernel.AllWithin(values, math.MaxFloat64) {
		return nil
	}
	for i, v := range values {
		if v*0 != 0 { // true only of NaN and the infinities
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
	if int(kernel.Highest(Levels(quotes.GetLevel()))) < rows {
		return nil
	}
	for lane, level := range Levels(quotes.GetLevel()) {
		if int(level) >= rows {
			return fmt.Errorf("lane %d is at level %d, but the quotes have %d rows", lane, level, rows)
		}
	}
	return nil
}
