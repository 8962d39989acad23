package measure

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/internal/present/words"
)

// Point is one estimate of a curve.
type Point struct {
	X     float64
	Count int // of the observations behind it
	Estimate

	sample sample
}

// Curve has its points in order of X. Those for which the data is too thin are left out.
type Curve []Point

func (c *Curve) add(x float64, s sums, statistic sample) {
	if estimate := statistic.estimate(); s.enough() && estimate.Known() {
		*c = append(*c, Point{x, int(s.total(0)), estimate, statistic})
	}
}

// At returns the point at x, or an unknown one.
func (c Curve) At(x float64) Point {
	if i := slices.IndexFunc(c, func(p Point) bool { return p.X == x }); i >= 0 {
		return c[i]
	}
	return Point{X: x, Estimate: Unknown()}
}

func (c Curve) from(x float64) Curve {
	for len(c) > 0 && c[0].X < x {
		c = c[1:]
	}
	return c
}

func (c Curve) columns() (x []float64, samples []sample) {
	for _, p := range c {
		x, samples = append(x, p.X), append(samples, p.sample)
	}
	return x, samples
}

// Fit is a number that is fitted to a curve.
type Fit struct {
	Estimate
	From, To float64 // the range of X that it rests on
	Why      string  // if it is not known

	sample sample
}

func noFit(format string, args ...any) Fit {
	return Fit{Estimate: Unknown(), Why: fmt.Sprintf(format, args...)}
}

const (
	minFitPoints = 3
	minFitRatio  = 3.5 // of the last X to the first
	// firstFitLag leaves out the shortest horizons, at which no limiting law holds yet.
	firstFitLag = 4
	// Unit trades reach the model's limiting laws later, their sums being far from continuous.
	firstUnitLag = 16
)

// longLags is the part of a curve against lag or window that a law is fitted to.
func (t *Tape) longLags(c Curve) Curve {
	if later := c.from(firstUnitLag); t.flow.UnitSizes && later.spansEnough() {
		return later
	}
	return c.from(firstFitLag)
}

func (c Curve) spansEnough() bool {
	return len(c) >= minFitPoints && c[len(c)-1].X >= minFitRatio*c[0].X
}

func (c Curve) tooThin() Fit {
	if len(c) == 0 {
		return noFit("the data is too thin")
	}
	return noFit("the data is too thin: %s, and a fit needs %d that span a factor of %v", words.Plural(len(c), "point"), minFitPoints, minFitRatio)
}

// powerLaw fits Y ∝ X^(sign × exponent) by least squares on logarithms, over the longest run of
// points that are clearly above zero.
func (c Curve) powerLaw(sign float64) Fit {
	if !c.spansEnough() {
		return c.tooThin()
	}
	var best Curve
	for start, end := 0, 0; end < len(c); end++ {
		if !c[end].Clear() {
			start = end + 1
		} else if end+1-start > len(best) {
			best = c[start : end+1]
		}
	}
	if !best.spansEnough() {
		return noFit("too few points are clearly above zero: there is no effect, or the data is too thin to show it")
	}
	x, samples := best.columns()
	return best.fit(combine(samples, func(y []float64) float64 { return sign * stats.Exponent(x, y) }))
}

func (c Curve) fit(s sample) Fit {
	if estimate := s.estimate(); estimate.Known() {
		return Fit{Estimate: estimate, From: c[0].X, To: c[len(c)-1].X, sample: s}
	}
	return noFit("the data is too thin: the fit rests on a few blocks")
}

// lineAt is the value at x of a straight line, fitted with each point weighted by its precision.
func (c Curve) lineAt(x float64) sample {
	xs, samples := c.columns()
	weights := make([]float64, len(c))
	for i, p := range c {
		// LinearRegression takes weights as frequencies, whose sum must be well above 1.
		weights[i] = 1e6 * (c[0].SE / p.SE) * (c[0].SE / p.SE)
	}
	return combine(samples, func(y []float64) float64 {
		constant, slope := stat.LinearRegression(xs, y, weights, false)
		return constant + slope*x
	})
}
