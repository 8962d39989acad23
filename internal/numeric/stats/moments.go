// Package stats holds streaming statistics that merge across batches, and fits with standard errors.
// A statistic that the sample is too small for is NaN.
package stats

import (
	"math"

	"github.com/impactsim/impactsim/internal/numeric/kernel"
)

// Z95 is the half-width of a 95% confidence interval, in standard errors.
const Z95 = 1.959963984540054

// Moments sums up a sample by its size, its mean and the sums of powers of its deviations.
type Moments struct{ Count, Mean, M2, M3, M4 float64 }

// Of returns the moments of a sample.
func Of(sample []float64) Moments {
	if len(sample) == 0 {
		return Moments{}
	}
	return OfPowers(kernel.PowersOf(sample, sample[0]), float64(len(sample)), sample[0])
}

// OfCounts returns the moments of a sample that holds value(i) counts[i] times.
func OfCounts(counts []uint32, value func(i int) float64) Moments {
	var sums kernel.Powers
	var n, pivot float64
	for i, count := range counts {
		if count == 0 {
			continue
		}
		if n == 0 {
			pivot = value(i)
		}
		one, times := kernel.Powers{}.Plus(value(i)-pivot), float64(count)
		sums, n = kernel.Powers{S1: sums.S1 + times*one.S1, S2: sums.S2 + times*one.S2, S3: sums.S3 + times*one.S3, S4: sums.S4 + times*one.S4}, n+times
	}
	if n == 0 {
		return Moments{}
	}
	return OfPowers(sums, n, pivot)
}

// OfPowers returns the moments of n numbers from the powers of their deviations from a pivot. Taking a member of the
// sample as the pivot keeps the digits that a large mean would cancel, and gives a constant sample no variance at all.
func OfPowers(p kernel.Powers, n, pivot float64) Moments {
	shift := p.S1 / n
	return Moments{
		Count: n,
		Mean:  pivot + shift,
		M2:    max(0, p.S2-shift*p.S1),
		M3:    p.S3 - 3*shift*p.S2 + 2*shift*shift*p.S1,
		M4:    max(0, p.S4-4*shift*p.S3+6*shift*shift*p.S2-3*shift*shift*shift*p.S1),
	}
}

// Merge adds another sample, by the pairwise formulas of Chan, Golub and LeVeque and of Pébay.
// Rounding depends on the order of merging.
func (m *Moments) Merge(other Moments) {
	if other.Count == 0 {
		return
	}
	if m.Count == 0 {
		*m = other
		return
	}
	n := m.Count + other.Count
	a, b := m.Count/n, other.Count/n
	d := other.Mean - m.Mean
	cross := n * a * b * d * d
	*m = Moments{
		Count: n,
		Mean:  m.Mean + b*d,
		M2:    m.M2 + other.M2 + cross,
		M3:    m.M3 + other.M3 + cross*d*(a-b) + 3*d*(a*other.M2-b*m.M2),
		M4: m.M4 + other.M4 + cross*d*d*(a*a-a*b+b*b) +
			6*d*d*(a*a*other.M2+b*b*m.M2) + 4*d*(a*other.M3-b*m.M3),
	}
}

// Variance is the unbiased estimate of the variance.
func (m Moments) Variance() float64 {
	if m.Count < 2 {
		return math.NaN()
	}
	return m.M2 / (m.Count - 1)
}

// SE is the standard error of the mean.
func (m Moments) SE() float64 { return math.Sqrt(m.Variance() / m.Count) }

// VarianceSE is the standard error of Variance, √((μ₄ - σ⁴(n-3)/(n-1)) / n), for any distribution.
func (m Moments) VarianceSE() float64 {
	n, variance := m.Count, m.Variance()
	return math.Sqrt(max(0, m.M4/n-variance*variance*(n-3)/(n-1)) / n)
}

// Estimate is the mean and its standard error. An empty sample has neither.
func (m Moments) Estimate() (mean, se float64) {
	if m.Count == 0 {
		return math.NaN(), math.NaN()
	}
	return m.Mean, m.SE()
}

// Contributors is about how many members of the sample make up its variance: a third of a normal
// sample, and of one that is zero but for some rare events, their number.
func (m Moments) Contributors() float64 { return m.M2 * m.M2 / m.M4 }
