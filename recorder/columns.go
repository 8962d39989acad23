package recorder

import (
	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// columns is the one place where a column of impact.csv is registered. Its mean and standard error
// go to the fields of result.Point that have its name.
var columns = []outputColumn{
	{sums.Impact, func(r *row) stats.Moments {
		return signedSum(r.sides, r.prices, r.tick.GetFundamental(), 1, r.start.GetOpeningPrice())
	}},
	{sums.Paired, func(r *row) stats.Moments {
		if !r.start.GetTwin() {
			return stats.Moments{}
		}
		return signedSum(r.sides, r.prices, r.twinPrices, -1, 0)
	}},
	{"spread", func(r *row) stats.Moments { return r.spread }},
	{"rate estimate", func(r *row) stats.Moments { return r.estimate }},
}

// outputColumn is a quantity that is averaged over the episodes at every row.
type outputColumn struct {
	name string
	// measure has a count of 0 where the column does not apply.
	measure func(*row) stats.Moments
}

// row is one tick of every lane, as the columns see it.
type row struct {
	start *pb.BatchStart
	view  exchange.View
	sides []float64 // of the meta-orders: +1 or -1

	tick               *pb.Tick
	prices, twinPrices []float64 // as offsets from the fundamental
	spread, estimate   stats.Moments
}

func (r *row) read(tick *pb.Tick) {
	r.tick = tick
	r.spread, r.estimate = r.view.Survey(r.prices, tick.GetMarket())
	if r.start.GetTwin() {
		r.view.Prices(r.twinPrices, tick.GetTwin())
	}
}

// signedSum returns the moments of side × (price + sign × other - origin), without storing that sample.
func signedSum(sides, prices, other []float64, sign, origin float64) stats.Moments {
	prices, other = prices[:len(sides)], other[:len(sides)]
	pivot := sides[0] * (prices[0] + sign*other[0] - origin)
	var sums stats.PowerSums
	for lane, side := range sides {
		sums = sums.Plus(side*(prices[lane]+sign*other[lane]-origin) - pivot)
	}
	return sums.Moments(float64(len(sides)), pivot)
}
