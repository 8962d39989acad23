package recorder

import (
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
	"github.com/impactsim/impactsim/internal/numeric/stats"
)

// columns is the one place where a column of impact.csv is registered. Its mean and standard error
// go to the fields of result.Point that have its name.
var columns = []outputColumn{
	{name: sums.Impact, sample: (*instant).impacts, shortcut: func(at *instant) stats.Moments {
		if at.startsLate || at.start.GetBook() != nil { // the lanes' origins differ
			return stats.Of(at.impacts())
		}
		return at.signedSum(at.prices(), at.tick.GetFundamental(), 1, at.start.GetOpeningPrice())
	}},
	{name: sums.Paired, sample: (*instant).paired, shortcut: func(at *instant) stats.Moments {
		if !at.start.GetTwin() {
			return stats.Moments{}
		}
		return at.signedSum(at.prices(), at.twinPrices(), -1, 0)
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
func (at *instant) signedSum(prices, other []float64, sign, origin float64) stats.Moments {
	powers, pivot := kernel.SignedPowers(prices, other, at.start.GetMetaOrders().GetBuy(), sign, origin)
	return stats.OfPowers(powers, float64(len(prices)), pivot)
}
