package theory

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// law is the distribution of a count: chances[i] is the probability of first + i.
type law struct {
	first   int
	chances []float64
}

// trimmed drops the counts at either end that are less likely than that.
func (l law) trimmed(least float64) law {
	for len(l.chances) > 1 && l.chances[0] < least {
		l.first, l.chances = l.first+1, l.chances[1:]
	}
	for len(l.chances) > 1 && l.chances[len(l.chances)-1] < least {
		l.chances = l.chances[:len(l.chances)-1]
	}
	return l
}

// plus is the law of the sum of two independent counts.
func (l law) plus(other law) law {
	sum := law{l.first + other.first, make([]float64, len(l.chances)+len(other.chances)-1)}
	for i, chance := range other.chances {
		floats.AddScaled(sum.chances[i:][:len(l.chances)], chance, l.chances)
	}
	return sum.trimmed(1e-16)
}

// lawMaker keeps one transform for each size.
type lawMaker struct{ transforms [32]*fourier.FFT }

// fewStretches is as many as are worth a transform.
const fewStretches = 8

// of returns the law of the number of buys, a convolution of binomials, to about 1e-15 per entry.
func (m *lawMaker) of(flow []stretch) law {
	var ticks int
	for _, s := range flow {
		ticks += s.ticks
	}
	switch {
	case ticks <= 64:
		return tickByTick(flow, ticks)
	case len(flow) <= fewStretches:
		return m.transformed(flow)
	default:
		return m.of(flow[:len(flow)/2]).plus(m.of(flow[len(flow)/2:]))
	}
}

func tickByTick(flow []stretch, ticks int) law {
	chances := append(make([]float64, 0, ticks+1), 1)
	for _, s := range flow {
		buy := (1 + s.drift) / 2
		for range s.ticks {
			var carried float64
			for i, chance := range chances {
				chances[i], carried = carried+(1-buy)*chance, buy*chance
			}
			chances = append(chances, carried)
		}
	}
	return law{0, chances}
}

// transformed inverts the characteristic function on a window of nine deviations either side of the mean,
// which costs O(√t log t) where a direct convolution costs O(t).
func (m *lawMaker) transformed(flow []stretch) law {
	var ticks int
	var mean, variance float64
	for _, s := range flow {
		ticks += s.ticks
		mean += float64(s.ticks) * (1 + s.drift) / 2
		variance += float64(s.ticks) * (1 - s.drift*s.drift) / 4
	}
	reach := 9*math.Sqrt(variance) + 25 // the 25 covers a Poisson-like tail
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
