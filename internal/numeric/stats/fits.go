package stats

import (
	"cmp"
	"math"
	"slices"
)

// enoughForVariance is the least sample whose own variance may weigh it in a fit.
const enoughForVariance = 30

// combination is the standard error of a × the mean of component i + b × that of j.
func (c CoMoments) combination(a float64, i int, b float64, j int) float64 {
	gradient := make([]float64, len(c.Mean))
	gradient[i], gradient[j] = a, b
	return c.SE(gradient)
}

// Ratio is the ratio of two components' means, with its standard error.
func (c CoMoments) Ratio(above, below int) (ratio, se float64) {
	if c.Count == 0 || c.Mean[below] == 0 {
		return math.NaN(), math.NaN()
	}
	ratio = c.Mean[above] / c.Mean[below]
	return ratio, c.combination(1/c.Mean[below], above, -ratio/c.Mean[below], below)
}

// RootPrefactor is Y in y = Y √x, where x and y are components of independent samples: the sum of
// all y over the sum of √(their sample's mean x).
func RootPrefactor(samples []CoMoments, x, y int) (prefactor, se float64) {
	samples = slices.DeleteFunc(slices.Clone(samples), func(c CoMoments) bool { return c.Count < 2 || c.Mean[x] <= 0 })
	var above, below, variance float64
	for _, c := range samples {
		above, below = above+c.Count*c.Mean[y], below+c.Count*math.Sqrt(c.Mean[x])
	}
	prefactor = above / below
	for _, c := range samples {
		variance += math.Pow(c.Count*c.combination(1, y, -prefactor/2/math.Sqrt(c.Mean[x]), x), 2)
	}
	return prefactor, math.Sqrt(variance) / below
}

// Law is y = Prefactor × x^Exponent.
type Law struct{ Exponent, ExponentSE, Prefactor, PrefactorSE float64 }

// FitLaw fits a power law to the means of independent samples, by weighted least squares. It takes
// no logarithm of y, so a mean that noise has made negative still counts. All is NaN unless x spans
// a factor of 2 in three samples or more, and y is clearly positive on the whole.
func FitLaw(samples []CoMoments, x, y int) Law {
	nan := math.NaN()
	samples = slices.DeleteFunc(slices.Clone(samples), func(c CoMoments) bool {
		return c.Count < enoughForVariance || c.Mean[x] <= 0 || c.MeanSE(y) == 0
	})
	byX := func(a, b CoMoments) int { return cmp.Compare(a.Mean[x], b.Mean[x]) }
	prefactor, se := RootPrefactor(samples, x, y)
	if len(samples) < 3 || slices.MaxFunc(samples, byX).Mean[x] < 2*slices.MinFunc(samples, byX).Mean[x] || prefactor <= ClearOfZero*se {
		return Law{nan, nan, nan, nan}
	}
	level, exponent := math.Log(prefactor), 0.5
	for range 200 { // Gauss-Newton
		var w, wu, wuu, r, ru float64
		for _, c := range samples {
			u := math.Log(c.Mean[x])
			fitted := math.Exp(level + exponent*u)
			weight := math.Pow(fitted/c.combination(1, y, -exponent*fitted/c.Mean[x], x), 2)
			residual := c.Mean[y]/fitted - 1
			w, wu, wuu, r, ru = w+weight, wu+weight*u, wuu+weight*u*u, r+weight*residual, ru+weight*residual*u
		}
		determinant := w*wuu - wu*wu
		rise, turn := (wuu*r-wu*ru)/determinant, (w*ru-wu*r)/determinant
		if math.Abs(rise)+math.Abs(turn) < 1e-9 {
			return Law{exponent, math.Sqrt(w / determinant), math.Exp(level), math.Exp(level) * math.Sqrt(wuu/determinant)}
		}
		damping := max(1, math.Abs(rise), 4*math.Abs(turn))
		level, exponent = level+rise/damping, exponent+turn/damping
	}
	return Law{nan, nan, nan, nan}
}

// SlopeAtZero is the slope of y against x at x = 0, from a cubic through the means of the
// independent samples within reach of zero, or of the seven nearest. Where y follows x closely the
// cubic's own error outweighs the noise, so se includes the change that a quintic would make.
// A step that is narrower than the samples' spacing can fool both alike, so se is at least what the
// cubic's misfit could do to the slope. Both are NaN without enough data on each side of zero.
func SlopeAtZero(samples []CoMoments, x, y int, reach float64) (slope, se float64) {
	const fewest = 7
	samples = slices.DeleteFunc(slices.Clone(samples), func(c CoMoments) bool { return c.Count < 2 })
	slices.SortStableFunc(samples, func(a, b CoMoments) int { return cmp.Compare(math.Abs(a.Mean[x]), math.Abs(b.Mean[x])) })
	var used int
	var below, above float64
	for i, c := range samples {
		distance := math.Abs(c.Mean[x])
		if i >= fewest && distance > max(reach, math.Abs(samples[i-1].Mean[x])) {
			break
		}
		if used++; c.Mean[x] < 0 {
			below += c.Count
		} else if c.Mean[x] > 0 {
			above += c.Count
		}
	}
	if samples = samples[:used]; used < fewest || min(below, above) < enoughForVariance {
		return math.NaN(), math.NaN()
	}
	cubic, residuals := polynomialSlope(samples, x, y, 3)
	quintic, _ := polynomialSlope(samples, x, y, 5)
	var change, variance float64
	for i, c := range samples {
		slope, change = slope+cubic[i]*c.Mean[y], change+(quintic[i]-cubic[i])*c.Mean[y]
	}
	var misfit, count, leverage float64
	for i, c := range samples {
		noise := c.combination(1, y, -slope, x)
		weighted := cubic[i] * noise
		variance += weighted * weighted
		misfit += c.Count * (residuals[i]*residuals[i] - 3*noise*noise) // well beyond what noise would leave
		count, leverage = count+c.Count, leverage+math.Abs(cubic[i])
	}
	return slope, max(math.Sqrt(variance+change*change), leverage*math.Sqrt(max(0, misfit)/count))
}

// polynomialSlope returns w such that Σ wᵢ yᵢ is the slope at 0 of the least-squares polynomial,
// with each sample weighed by its size, and what that leaves of each yᵢ. It builds orthogonal polynomials by their recurrence: a BLAS
// solver would round differently as a slice's alignment varies.
func polynomialSlope(samples []CoMoments, x, y, degree int) (weights, residuals []float64) {
	n := len(samples)
	for _, c := range samples {
		residuals = append(residuals, c.Mean[y])
	}
	weights, earlier, current := make([]float64, n), make([]float64, n+2), slices.Repeat([]float64{1}, n+2)
	current[n+1] = 0 // after its values at the samples come a polynomial's value and slope at 0
	earlierNorm := math.Inf(1)
	for range degree + 1 {
		var norm, centre, overlap float64
		for i, c := range samples {
			norm += c.Count * current[i] * current[i]
			overlap += c.Count * current[i] * residuals[i]
			centre += c.Count * current[i] * current[i] * c.Mean[x]
		}
		centre /= norm
		next := make([]float64, n+2)
		for i := range next {
			next[i] = -centre*current[i] - norm/earlierNorm*earlier[i]
		}
		for i, c := range samples {
			weights[i] += c.Count * current[i] * current[n+1] / norm
			residuals[i] -= overlap / norm * current[i]
			next[i] += c.Mean[x] * current[i]
		}
		next[n+1] += current[n]
		earlier, current, earlierNorm = current, next, norm
	}
	return weights, residuals
}

// Crossing is where a curve that starts out positive falls through zero, and how steeply. Of the
// many crossings of a noisy curve it takes the one at which the area under it is greatest, which is
// neither early nor late. before is the last point above zero, or -1 if there is no crossing.
func Crossing(x, y []float64) (at, slope float64, before int) {
	y = slices.Clone(y)
	for i := 1; i < len(y); i++ {
		if math.Abs(y[i]) < 1e-12*y[0] { // it touches zero, to within rounding
			y[i] = 0
		}
	}
	var area, greatest float64
	for i := 1; i < len(y); i++ {
		if area += y[i] * (x[i] - x[i-1]); area > greatest {
			greatest, before = area, i
		}
	}
	if crosses := before+1 < len(y) && y[before] > 0 && y[before+1] <= 0; !crosses {
		return math.NaN(), math.NaN(), -1
	}
	at = x[before] + (x[before+1]-x[before])*y[before]/(y[before]-y[before+1])
	from, _ := slices.BinarySearch(x, at-(at-x[0])/4)
	to, _ := slices.BinarySearch(x, at+(at-x[0])/4)
	from, to = min(from, before), min(max(to, before+1), len(x)-1)
	return at, (y[to] - y[from]) / (x[to] - x[from]), before
}
