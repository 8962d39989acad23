package measure

import (
	"iter"
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/marketdata/flow"
)

// Predictions are the two things that the paper predicts of averages that are conditioned on a
// meta-order's start. X is the number of the market's orders since then, while it lasts.
type Predictions struct {
	Variance Curve // of the price change in its direction
	Constant Fit   // of a straight line through that; predicted θ²/3
	// Anywhere is the variance from any start. Bounce and trends give it a constant too, so on a
	// real tape the prediction is of the Excess over that.
	Anywhere Curve
	Excess   Fit

	Spread         Curve // as a share of that at the start
	SpreadExponent Fit   // predicted -1/2
}

// Predictions measures both.
func (t *Tape) Predictions(orders iter.Seq[flow.MetaOrder]) (result Predictions) {
	ages := logGrid(t.maxLag, 2)
	moves, spreads := t.newCurveSums(len(ages), 3), t.newCurveSums(len(ages), 3)
	for m := range orders {
		block, spread := t.blockOf(m.Session, m.Start), m.Session.Spread
		for k := 0; k < len(ages) && ages[k] <= m.End-m.Start; k++ {
			move := m.Move(ages[k])
			moves[k].add(block, 1, move, move*move)
			if spread != nil && !math.IsNaN(float64(spread[m.Start]+spread[m.Start+ages[k]-1])) {
				spreads[k].add(block, 1, float64(spread[m.Start]), float64(spread[m.Start+ages[k]-1]))
			}
		}
	}
	variance := func(total []float64) float64 { return (total[2] - total[1]*total[1]/total[0]) / (total[0] - 1) }
	for k, age := range ages {
		// A variance of few fat-tailed moves is mostly too low, and its interval too narrow.
		if moves[k].total(0) >= 5*minCount {
			result.Variance.add(float64(age), moves[k], t.sampleOf(moves[k], variance))
		}
		result.Spread.add(float64(age), spreads[k], t.sampleOf(spreads[k], func(total []float64) float64 { return total[2] / total[1] }))
	}

	if result.SpreadExponent = t.longLags(result.Spread).powerLaw(1); len(t.flow.Sessions) > 0 && t.flow.Sessions[0].Spread == nil {
		result.SpreadExponent = noFit("the tape has no quotes")
	}
	if !t.flow.Simulated {
		for _, p := range result.Variance {
			s := t.changes(int(p.X))
			result.Anywhere.add(p.X, s, t.sampleOf(s, variance))
		}
	}
	t.fitConstants(&result)
	return result
}

func (t *Tape) fitConstants(p *Predictions) {
	fitted, anywhere := t.longLags(p.Variance), slices.Clone(t.longLags(p.Anywhere))
	if !fitted.spansEnough() {
		p.Constant, p.Excess = fitted.tooThin(), fitted.tooThin()
		return
	}
	constant := fitted.lineAt(t.stillOrders())
	if p.Constant, p.Excess = fitted.fit(constant), anywhere.tooThin(); len(anywhere) != len(fitted) {
		return
	}
	// With the same weights, whatever bends both curves alike drops out of the difference.
	for i := range anywhere {
		anywhere[i].SE = fitted[i].SE
	}
	p.Excess = fitted.fit(combine([]sample{constant, anywhere.lineAt(0)}, func(y []float64) float64 { return y[0] - y[1] }))
}

// LessPredicted is a constant term less θ²/3, with the errors of both. Both must be known.
func LessPredicted(constant Fit, theta Point) Estimate {
	return combine([]sample{constant.sample, theta.sample}, func(y []float64) float64 { return y[0] - y[1]*y[1]/3 }).estimate()
}

// changes sums the price changes over a lag, and their squares.
func (t *Tape) changes(lag int) sums {
	s := t.newSums(3)
	for p := range t.pieces() {
		var count, sum, squares float64
		for i := p.from; i < min(p.to, len(p.Price)-lag); i++ {
			change := p.Price[i+lag] - p.Price[i]
			count, sum, squares = count+1, sum+change, squares+change*change
		}
		s.add(p.block, count, sum, squares)
	}
	return s
}
