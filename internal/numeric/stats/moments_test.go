package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

// skewedSample has a third moment, so that no term of a merge vanishes.
func skewedSample(source *rand.Rand, size int, offset float64) []float64 {
	sample := make([]float64, size)
	for i := range sample {
		sample[i] = offset + source.ExpFloat64()
	}
	return sample
}

// drawCuts returns the ends of some pieces, which may be empty, from 0 to size.
func drawCuts(t *rapid.T, size int) []int {
	return slices.Sorted(slices.Values(append(rapid.SliceOfN(rapid.IntRange(0, size), 0, 6).Draw(t, "cuts"), 0, size)))
}

func TestMergedMomentsMatchDirectSums(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		source := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		size := rapid.IntRange(1, 200).Draw(t, "size")
		sample := skewedSample(source, size, rapid.SampledFrom([]float64{0, -3, 1000}).Draw(t, "offset"))
		var merged Moments
		cuts := drawCuts(t, size)
		for i := range cuts[1:] {
			merged.Merge(Of(sample[cuts[i]:cuts[i+1]]))
		}
		n := float64(size)
		want := []float64{n, stat.Mean(sample, nil), n * stat.Moment(2, sample, nil), n * stat.Moment(3, sample, nil), n * stat.Moment(4, sample, nil)}
		for i, got := range []float64{merged.Count, merged.Mean, merged.M2, merged.M3, merged.M4} {
			if !scalar.EqualWithinAbsOrRel(got, want[i], 1e-8, 1e-9) {
				t.Fatalf("moment %d is %v, want %v", i, got, want[i])
			}
		}
	})
}

func TestALargeMeanCostsNoDigits(t *testing.T) {
	m := Of([]float64{1e12 + 4, 1e12 + 7})
	m.Merge(Of([]float64{1e12 + 13, 1e12 + 16}))
	if m.Variance() != 30 || m.SE() != math.Sqrt(7.5) {
		t.Errorf("variance %v and standard error %v, want 30 and √7.5", m.Variance(), m.SE())
	}
	constant := Of([]float64{0.1, 0.1, 0.1})
	constant.Merge(Of([]float64{0.1, 0.1}))
	if constant != (Moments{Count: 5, Mean: 0.1}) {
		t.Errorf("a constant sample has %+v", constant)
	}
}

func TestTooSmallASampleGivesNaN(t *testing.T) {
	for _, sample := range [][]float64{{}, {3}} {
		m, c := Of(sample), CoMomentsOf([][]float64{sample})
		for i, got := range []float64{m.Variance(), m.SE(), m.VarianceSE(), c.MeanSE(0)} {
			if !math.IsNaN(got) {
				t.Errorf("statistic %d of %d values is %v", i, len(sample), got)
			}
		}
	}
}

// The unit exponential law has σ² = 1 and μ₄ = 9, so the error is √(8/n), twice a normal law's.
// The estimate of it is good to about 1% at this size.
func TestVarianceSEAllowsForFatTails(t *testing.T) {
	const size = 400_000
	got := Of(skewedSample(rand.New(rand.NewPCG(1, 1)), size, 0)).VarianceSE()
	if want := math.Sqrt(8.0 / size); !scalar.EqualWithinRel(got, want, 0.05) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMergedCoMomentsMatchDirectSums(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		source := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		size := rapid.IntRange(2, 100).Draw(t, "size")
		x, y, combined := skewedSample(source, size, 5), skewedSample(source, size, -2), make([]float64, size)
		for i := range y {
			y[i] += x[i]
			combined[i] = 2*x[i] - 3*y[i]
		}
		var merged CoMoments
		cuts := drawCuts(t, size)
		for i, to := range cuts[1:] {
			merged.Merge(CoMomentsOf([][]float64{slices.Clone(x[cuts[i]:to]), slices.Clone(y[cuts[i]:to])}))
			merged.Merge(CoMoments{})
		}
		n := float64(size)
		for name, pair := range map[string][2]float64{
			"count":                  {merged.Count, n},
			"mean":                   {merged.Mean[1], stat.Mean(y, nil)},
			"covariance":             {merged.Products[1] / (n - 1), stat.Covariance(x, y, nil)},
			"error of a mean":        {merged.MeanSE(1), stat.StdErr(stat.StdDev(y, nil), n)},
			"error of a combination": {merged.SE([]float64{2, -3}), stat.StdErr(stat.StdDev(combined, nil), n)},
		} {
			if !scalar.EqualWithinAbsOrRel(pair[0], pair[1], 1e-7, 1e-9) {
				t.Fatalf("%s is %v, want %v", name, pair[0], pair[1])
			}
		}
	})
}
