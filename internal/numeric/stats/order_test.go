package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestQuantilesAreThoseOfTheSortedSample(t *testing.T) {
	random, shares := rand.New(rand.NewPCG(1, 2)), []float64{0.05, 0.5, 0.95}
	for _, size := range []int{21, 101, 5001} { // at which each share falls on a member
		for _, distinct := range []int{1, 3, 1 << 30} {
			sample := make([]float64, size)
			for i := range sample {
				sample[i] = float64(random.IntN(distinct))
			}
			sorted := slices.Sorted(slices.Values(sample))
			got, _ := Quantiles(sample, shares)
			for i, share := range shares {
				if want := sorted[int(math.Round(share*float64(size-1)))]; math.Abs(got[i]-want) > 1e-3 {
					t.Errorf("of %d numbers below %d, quantile %v is %v, not %v", size, distinct, share, got[i], want)
				}
			}
		}
	}
}

// The quantile of a uniform sample has the error √(p(1-p)/n).
func TestAQuantilesErrorIsThatOfTheory(t *testing.T) {
	sample := make([]float64, 10_001)
	for i := range sample {
		sample[i] = float64(i*7919%len(sample)) / 10_000
	}
	_, errors := Quantiles(sample, []float64{0.1, 0.0001})
	if math.Abs(errors[0]/0.003-1) > 1e-3 || !math.IsNaN(errors[1]) {
		t.Errorf("the errors are %v", errors)
	}
}
