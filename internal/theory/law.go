package theory

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// stretch is a run of ticks over which the trade's sign has a constant mean.
type stretch struct {
	ticks int
	drift float64
}

// law is the distribution of a count: chances[i] is the probability of first + i.
type law struct {
	first   int
	chances []float64
}

// lawMaker keeps one transform for each size.
type lawMaker struct{ transforms [32]*fourier.FFT }

// of returns the law of the number of buys, a convolution of binomials, to about 1e-15 per entry.
// It inverts the characteristic function on a window of ten deviations either side of the mean,
// which costs O(√t log t) where a direct convolution costs O(t).
func (m *lawMaker) of(flow []stretch) law {
	var ticks int
	var mean, variance float64
	for _, s := range flow {
		ticks += s.ticks
		mean += float64(s.ticks) * (1 + s.drift) / 2
		variance += float64(s.ticks) * (1 - s.drift*s.drift) / 4
	}
	reach := 10*math.Sqrt(variance) + 25 // the 25 covers a Poisson-like tail
	first, last := max(0, int(mean-reach)), min(ticks, int(mean+reach))
	order := max(1, bits.Len(uint(last-first)))
	size := 1 << order
	if m.transforms[order] == nil {
		m.transforms[order] = fourier.NewFFT(size)
	}

	spectrum := make([]complex128, size/2+1)
	for k := range spectrum {
		half := math.Pi * float64(k) / float64(size)
		sin, cos := math.Sincos(half)
		// One trade contributes exp(-i·half) (cos half - i·drift·sin half).
		logSize, phase := 0.0, half*float64(2*first-ticks)
		for _, s := range flow {
			if s.ticks > 0 {
				logSize += float64(s.ticks) / 2 * math.Log1p(-(1-s.drift*s.drift)*sin*sin)
				phase -= float64(s.ticks) * math.Atan2(s.drift*sin, cos)
			}
		}
		if logSize < -45 { // and it only falls from here
			break
		}
		spectrum[k] = cmplx.Rect(math.Exp(logSize)/float64(size), phase)
	}
	return law{first, m.transforms[order].Sequence(nil, spectrum)[:last-first+1]}
}
