package noise

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// maxHistory bounds the volumes that one batch holds: 2 GiB.
const maxHistory = 1 << 28

// embedding holds a stationary correlation matrix as the corner of a circulant one, whose
// eigenvectors are Fourier modes (Davies and Harte, 1987).
type embedding struct {
	*transform
	amplitudes []float64 // of the modes, in the transform's order
}

// embed widens the circle until no eigenvalue is negative, so that the sample is exact.
func embed(correlation func(lag int) float64, ticks int) (embedding, error) {
	for least := max(2, 2*ticks-2); least <= 4*ticks+4096; least *= 2 {
		e := embedding{transform: newTransform(least, ticks)}
		size := e.size()
		row := make([]float64, size)
		for lag := range size/2 + 1 {
			row[lag] = correlation(lag)
			row[(size-lag)%size] = row[lag]
		}
		eigenvalues := fourier.NewFFT(size).Coefficients(nil, row)
		e.amplitudes = row
		for place := range size {
			mode := e.modeAt(place)
			e.amplitudes[place] = math.Sqrt(real(eigenvalues[min(mode, size-mode)]) / float64(size))
		}
		if !slices.ContainsFunc(e.amplitudes, math.IsNaN) {
			return e, nil
		}
	}
	return embedding{}, fmt.Errorf("this correlation cannot be sampled exactly over %d ticks", ticks)
}

// pairsAtOnce are drawn before they are stored, so that whole cache lines are written.
const pairsAtOnce = 8

// stationary draws normal volumes with any correlation, whole episodes at a time. One transform
// gives two independent paths, as its real and imaginary parts: those of episodes 2j and 2j + 1.
func (s source) stationary(scale float64, correlation func(lag int) float64) (ordersAt, error) {
	ticks := s.ticks
	if ticks > maxHistory/max(s.lanes, 16) {
		return nil, fmt.Errorf("%d lanes of %d ticks of long memory do not fit in memory", s.lanes, ticks)
	}
	e, err := embed(correlation, ticks)
	if err != nil {
		return nil, err
	}
	floats.Scale(scale, e.amplitudes)
	skip := int(s.first % 2)
	pairs := (skip + s.lanes + 1) / 2
	history := make([]float64, ticks*2*pairs) // tick by tick
	shocks, work := make([]float64, 2*e.size()), make([]complex128, e.size())
	paths := make([]complex128, min(pairs, pairsAtOnce)*ticks)
	for from := 0; from < pairs; from += pairsAtOnce {
		count := min(pairsAtOnce, pairs-from)
		for i := range count {
			// Each pair has a stretch of the stream to itself.
			s.stream.Normals(shocks, (s.first/2+uint64(from+i))*uint64(len(shocks)), 0)
			e.apply(paths[i*ticks:][:ticks], work, e.amplitudes, shocks)
		}
		for tick := range ticks {
			row := history[2*(tick*pairs+from):][:2*count]
			for i := range count {
				row[2*i], row[2*i+1] = real(paths[i*ticks+tick]), imag(paths[i*ticks+tick])
			}
		}
	}
	return inVolumes(func(tick int) []float64 { return history[(tick-1)*2*pairs+skip:][:s.lanes:s.lanes] }), nil
}
