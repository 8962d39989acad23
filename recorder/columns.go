package recorder

import (
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/numeric/stats"
)

// columns is the one place where a column of impact.csv is registered. Its mean and standard error
// go to the fields of result.Point that have its name.
var columns = []outputColumn{
	{name: sums.Impact, sample: (*instant).impacts, shortcut: func(at *instant) stats.Moments {
		if at.startsLate || at.start.GetBook() != nil { // the lanes' origins differ
			return stats.Of(at.impacts())
		}
		return signedSum(at.sides, at.prices(), at.tick.GetFundamental(), 1, at.start.GetOpeningPrice())
	}},
	{name: sums.Paired, sample: (*instant).paired, shortcut: func(at *instant) stats.Moments {
		if !at.start.GetTwin() {
			return stats.Moments{}
		}
		return signedSum(at.sides, at.prices(), at.twinPrices(), -1, 0)
	}},
	{
		name:     "spread",
		sample:   func(at *instant) []float64 { return at.view.Spreads(at.tick.GetMarket()) },
		shortcut: func(at *instant) stats.Moments { return at.spread },
	},
	{
		name:     "rate estimate",
		sample:   func(at *instant) []float64 { return at.view.Estimates(at.tick.GetMarket()) },
		shortcut: func(at *instant) stats.Moments { return at.estimate },
	},
}

// outputColumn is a quantity that is averaged over the episodes at every row.
type outputColumn struct {
	name string
	// sample is its value in every lane, until the next call. It is empty where the column does not apply.
	sample func(*instant) []float64
	// shortcut, if there is one, gives the moments of that sample for less, once the tick has been surveyed.
	shortcut func(*instant) stats.Moments
}

func (c outputColumn) moments(at *instant) stats.Moments {
	if c.shortcut != nil {
		return c.shortcut(at)
	}
	return stats.Of(c.sample(at))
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
