package paper

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// The paper's large-t formulas, in units of θ and of the noise's scale. They share no code with the
// simulator or with its exact theory. ξ is the imbalance over √t.

// impactOf is the impact where the summed noise is normal with that deviation.
func impactOf(volume, deviation float64) float64 { return math.Erf(volume / (2 * deviation)) }

func squareRootLaw(rate, t float64) float64 { return impactOf(rate*t, math.Sqrt(t)) }

func meanSpread(rate, t float64) float64 { return 2 * math.Exp(-rate*rate*t/4) / math.Sqrt(math.Pi*t) }

func meanEstimate(rate, t float64) float64 { return meanSpread(rate, t) + rate*squareRootLaw(rate, t) }

func kyleLambda(probBuy, t float64) float64 {
	return 4 * probBuy * (1 - probBuy) * math.Sqrt(2/(math.Pi*t))
}

// kummer is ₁F₁(a; b; -ξ²/2), less a factor exp(-ξ²/2) that cancels in every ratio here. Kummer's
// transformation leaves a series of positive terms for a < b.
func kummer(a, b, xi float64) float64 {
	sum := 1.0
	for n, term := 0.0, 1.0; term > 1e-17*sum || n < xi*xi; n++ {
		term *= (b - a + n) / (b + n) * xi * xi / 2 / (n + 1)
		sum += term
	}
	return sum
}

func powerFactor(k, xi float64) float64 {
	return math.Sqrt2 * math.Gamma((1+k)/2) / math.Gamma(k/2) / kummer((1-k)/2, 0.5, xi)
}

// powerBelief is E[G] under a prior proportional to v^(k-1).
func powerBelief(k, xi float64) float64 { return xi * powerFactor(k, xi) * kummer(1-k/2, 1.5, xi) }

// powerEstimate is √t times the posterior mean of the rate under that prior.
func powerEstimate(k, xi float64) float64 { return powerFactor(k, xi) * kummer(-k/2, 0.5, xi) }

// overFlow averages a function of k and ξ over ξ, which is normal around rate × √t.
func overFlow(f func(k, xi float64) float64, k, rate, t float64) float64 {
	return quad.Fixed(func(z float64) float64 {
		return f(k, rate*math.Sqrt(t)+z) * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
	}, -8, 8, 80, nil, 0)
}

// likeliestRate is √t times the maximum-likelihood rate: the greatest root of γ = ξ tanh(ξγ).
func likeliestRate(xi float64) float64 {
	low, high := 0.0, math.Abs(xi)
	for range 60 {
		if middle := (low + high) / 2; xi*math.Tanh(xi*middle) > middle {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// stableImpact is 2 S(x) - 1 at x = rate × t / (2t)^(1/tail), by inverting exp(-|s|^tail).
// The quadrature suits x of order 1 or less, and a tail above 1.
func stableImpact(tail, rate, t float64) float64 {
	x := rate * t / math.Pow(2*t, 1/tail)
	return 2 / math.Pi * quad.Fixed(func(s float64) float64 { return math.Sin(x*s) / s * math.Exp(-math.Pow(s, tail)) }, 0, 30, 400, nil, 0)
}

// summedDeviation is Σ, the deviation of the sum of t volumes with that correlation.
func summedDeviation(correlation func(lag float64) float64, t float64) float64 {
	variance := t
	for lag := 1.0; lag < t; lag++ {
		variance += 2 * (t - lag) * correlation(lag)
	}
	return math.Sqrt(variance)
}
