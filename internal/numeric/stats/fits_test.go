package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

// binned draws a sample of (x, y) around each centre.
func binned(centres []float64, count int, draw func(centre float64) (x, y float64)) (samples []CoMoments) {
	for _, centre := range centres {
		x, y := make([]float64, count), make([]float64, count)
		for i := range x {
			x[i], y[i] = draw(centre)
		}
		samples = append(samples, CoMomentsOf([][]float64{x, y}))
	}
	return samples
}

func steps(from, step float64, count int) (values []float64) {
	for i := range count {
		values = append(values, from+step*float64(i))
	}
	return values
}

// Over many samples, the error in units of the standard error must have mean 0 and deviation 1.
// With 400 of them, those two are known to 0.05 and 0.035.
func TestTheFitsErrorsAreHonest(t *testing.T) {
	t.Parallel()
	random, scores := rand.New(rand.NewPCG(5, 6)), map[string][]float64{}
	score := func(name string, value, se, truth float64) { scores[name] = append(scores[name], (value-truth)/se) }
	for range 400 {
		// x is noisy too, and y follows it, as a meta-order's impact follows what it happened to fill.
		sizes := func(exponent float64) []CoMoments {
			return binned([]float64{0.001, 0.003, 0.01, 0.03, 0.1}, 150, func(centre float64) (x, y float64) {
				luck := 0.3 * random.NormFloat64()
				return centre * (1 + luck), 2 * math.Pow(centre, exponent) * (1 + luck + 0.3*random.NormFloat64())
			})
		}
		law := FitLaw(sizes(0.7), 0, 1)
		score("exponent", law.Exponent, law.ExponentSE, 0.7)
		score("prefactor", law.Prefactor, law.PrefactorSE, 2)
		roots := sizes(0.5)
		prefactor, se := RootPrefactor(roots, 0, 1)
		score("root prefactor", prefactor, se, 2)
		ratio, se := roots[2].Ratio(1, 0)
		score("ratio", ratio, se, 20)
	}
	for name, sample := range scores {
		if m := Of(sample); !(math.Abs(m.Mean) < 0.2 && math.Abs(math.Sqrt(m.Variance())-1) < 0.14) {
			t.Errorf("%s: the scores have mean %.3f and deviation %.3f", name, m.Mean, math.Sqrt(m.Variance()))
		}
	}
}

func TestALawNeedsARangeAndASignal(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(7, 8))
	for name, samples := range map[string][]CoMoments{
		"no samples": nil,
		"one size":   binned([]float64{1, 1.1, 1.2}, 100, func(c float64) (x, y float64) { return c, 1 + random.Float64() }),
		"noise":      binned([]float64{1, 2, 4}, 100, func(c float64) (x, y float64) { return c, random.NormFloat64() }),
	} {
		if law := FitLaw(samples, 0, 1); !math.IsNaN(law.Exponent) {
			t.Errorf("%s gave %+v", name, law)
		}
	}
}

func TestSlopeAtZero(t *testing.T) {
	t.Parallel()
	random, centres := rand.New(rand.NewPCG(9, 10)), steps(-1.53, 0.125, 26)
	exactly := func(f func(float64) float64) []CoMoments {
		return binned(centres, 20, func(c float64) (x, y float64) { return c, f(c) })
	}
	if slope, se := SlopeAtZero(exactly(func(x float64) float64 { return 5 + x*(2+x*(3-x)) }), 0, 1, 0.8); !(math.Abs(slope-2) < 1e-12 && se < 1e-12) {
		t.Errorf("a cubic of slope 2 gave %g ± %g", slope, se)
	}
	// Without noise, the error is the cubic's own.
	if slope, se := SlopeAtZero(exactly(math.Erf), 0, 1, 0.8); !(math.Abs(math.Abs(slope-2/math.SqrtPi)/se-1) < 0.2) {
		t.Errorf("erf gave %g ± %g", slope, se)
	}
	if slope, _ := SlopeAtZero(exactly(math.Erf)[13:], 0, 1, 0.8); !math.IsNaN(slope) {
		t.Errorf("one side of zero gave %g", slope)
	}
	// With noise, the quintic's own makes the error too large, and never too small.
	var scores []float64
	for range 300 {
		slope, se := SlopeAtZero(binned(centres[5:20], 30, func(c float64) (x, y float64) { return c, c + random.NormFloat64() }), 0, 1, 0.8)
		scores = append(scores, (slope-1)/se)
	}
	if deviation := math.Sqrt(Of(scores).Variance()); !(deviation > 0.6 && deviation < 1) {
		t.Errorf("the scores have deviation %.3f", deviation)
	}
}

func TestCrossing(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		y         []float64
		at, slope float64
	}{
		{[]float64{5, 3, 1, -1, -3}, 12.5, -2},
		{[]float64{2, 1, 0, -1}, 12, -1},
		{[]float64{1, -3}, 10.25, -4},
		{[]float64{4, 3, -1, 3, -3, 1, -4}, 13.5, -1}, // of three crossings, that of the greatest area
		{[]float64{3, 2, 1}, math.NaN(), math.NaN()},
		{[]float64{-1, -2}, math.NaN(), math.NaN()},
		{[]float64{1}, math.NaN(), math.NaN()},
	} {
		at, slope, _ := Crossing(steps(10, 1, len(c.y)), c.y)
		if same := math.Abs(at-c.at)+math.Abs(slope-c.slope) < 1e-12 || math.IsNaN(at) && math.IsNaN(c.at); !same {
			t.Errorf("%v crosses at %g with slope %g, not at %g with %g", c.y, at, slope, c.at, c.slope)
		}
	}
}
