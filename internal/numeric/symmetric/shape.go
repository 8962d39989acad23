// Package symmetric has the symmetric stable laws, of which the normal law is one.
package symmetric

import "math"

// Shape is the law of a summed volume X in units of its scale: the standard normal, or the stable
// law with characteristic function exp(-|s|^tail). It is symmetric, and goroutines may share it.
type Shape struct{ stable *stableLaw }

// Normal is the standard normal law.
var Normal = Shape{}

// nearlyNormal is the tail beyond which a stable law's power tail is lost in rounding.
const nearlyNormal = 2 - 1e-8

// Stable returns the law with that tail, from 0.5 to 2. At 2 it is the standard normal, although
// exp(-s²) belongs to a variance of 2.
func Stable(tail float64) Shape {
	if tail > nearlyNormal {
		return Normal
	}
	return Shape{sharedStableLaw(tail)}
}

// IsNormal reports whether the law is the standard normal.
func (s Shape) IsNormal() bool { return s.stable == nil }

// Tail is the index of stability: 2 for the normal law.
func (s Shape) Tail() float64 {
	if s.IsNormal() {
		return 2
	}
	return s.stable.tail
}

// HasMean reports whether |X| has a finite mean.
func (s Shape) HasMean() bool { return s.Tail() > 1 }

// Density is that of X at x.
func (s Shape) Density(x float64) float64 {
	if s.IsNormal() {
		return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi)
	}
	return s.stable.density().At(math.Abs(x))
}

// StableDensities replaces each x ≥ 0 by its density, under a law that is not normal.
func (s Shape) StableDensities(xs []float64) { s.stable.density().Map(xs, 1, xs, 1) }

// Survival is P(X > x), for x ≥ 0.
func (s Shape) Survival(x float64) float64 {
	if s.IsNormal() {
		return math.Erfc(x/math.Sqrt2) / 2
	}
	return s.stable.survival().At(math.Abs(x))
}

// MeanExcess is E[X - x | X > x], for x ≥ 0.
func (s Shape) MeanExcess(x float64) float64 {
	switch {
	case !s.HasMean():
		return math.Inf(1)
	case !s.IsNormal():
		return s.stable.shortfall().At(math.Abs(x)) / s.Survival(x)
	case x < 6:
		return s.Density(x)/s.Survival(x) - x
	}
	var excess float64 // Laplace's continued fraction, where the difference would cancel
	for n := 24.0; n > 0; n-- {
		excess = n / (x + excess)
	}
	return excess
}

// DensityRatio is the density at x + shift over that at x - shift, for x and shift ≥ 0.
func (s Shape) DensityRatio(x, shift float64) float64 {
	if s.IsNormal() {
		return math.Exp(-2 * x * shift)
	}
	density := s.stable.density()
	return density.At(math.Abs(x+shift)) / density.At(math.Abs(x-shift))
}
