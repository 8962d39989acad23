package stats

import (
	"math"
	"slices"
)

// Quantiles returns the sample's quantiles at those shares, interpolated between neighbours as NumPy's are,
// with their standard errors. It reorders the sample, whose numbers must be finite.
//
// An error is the distribution-free 95% interval between two order statistics, as a half-width over 1.96
// (Woodruff). It is NaN where the sample does not reach as far as that interval.
func Quantiles(sample, shares []float64) (values, errors []float64) {
	n := float64(len(sample))
	var places []float64 // for each share: the interval's low end, the quantile and the high end
	var ranks []int
	for _, share := range shares {
		reach := Z95 * math.Sqrt(n*share*(1-share))
		for _, place := range []float64{share*(n-1) - reach, share * (n - 1), share*(n-1) + reach} {
			places, ranks = append(places, place), append(ranks, int(math.Floor(place)), int(math.Ceil(place)))
		}
	}
	slices.Sort(ranks)
	putInPlace(sample, 0, len(sample), ranks)
	at := func(place float64) float64 {
		if place < 0 || place > n-1 {
			return math.NaN()
		}
		below, above := sample[int(place)], sample[int(math.Ceil(place))]
		return below + (place-math.Floor(place))*(above-below)
	}
	for three := range slices.Chunk(places, 3) {
		values, errors = append(values, at(three[1])), append(errors, (at(three[2])-at(three[0]))/(2*Z95))
	}
	return values, errors
}

// putInPlace sorts sample[from:to] only so far that those ranks, ascending, hold what they would.
// For a million numbers that is several times faster than sorting.
func putInPlace(sample []float64, from, to int, ranks []int) {
	first, _ := slices.BinarySearch(ranks, from)
	if first == len(ranks) || ranks[first] >= to {
		return
	}
	part := sample[from:to]
	if len(part) < 64 {
		slices.Sort(part)
		return
	}
	var candidates [9]float64
	for i := range candidates {
		candidates[i] = part[i*(len(part)-1)/8]
	}
	slices.Sort(candidates[:])
	pivot := candidates[4]
	below := moveBelow(part, pivot)
	above := below
	if below < len(part)/8 { // many may equal the pivot, and are then in place
		above += moveBelow(part[below:], math.Nextafter(pivot, math.Inf(1)))
	}
	if above == 0 { // the pivot is not finite
		slices.Sort(part)
		return
	}
	putInPlace(sample, from, from+below, ranks)
	putInPlace(sample, from+above, to, ranks)
}

// moveBelow puts first what is below the bound, and counts it. It swaps always, to spare a branch that is a toss-up.
func moveBelow(sample []float64, bound float64) (count int) {
	for i, value := range sample {
		sample[i], sample[count] = sample[count], value
		step := 0
		if value < bound {
			step = 1
		}
		count += step
	}
	return count
}
