package noise

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

// maxHistory bounds the volumes that one batch holds: 2 GiB.
const maxHistory = 1 << 28

func longCorrelation(eta float64) func(lag int) float64 {
	return func(lag int) float64 { return math.Pow(1+float64(lag)*float64(lag), -eta/2) }
}

// embedding holds a stationary correlation matrix as the corner of a circulant one, whose
// eigenvectors are Fourier modes (Davies and Harte, 1987).
type embedding struct {
	fft        *fourier.CmplxFFT
	amplitudes []float64 // of each mode
}

// embed widens the circle until no eigenvalue is negative, so that the sample is exact.
func embed(correlation func(lag int) float64, ticks int) (embedding, error) {
	for size := smoothSize(2 * ticks); size <= 4*ticks+4096; size *= 2 {
		row := make([]complex128, size)
		for lag := range size/2 + 1 {
			row[lag] = complex(correlation(lag), 0)
			row[(size-lag)%size] = row[lag]
		}
		e := embedding{fourier.NewCmplxFFT(size), make([]float64, size)}
		for mode, eigenvalue := range e.fft.Coefficients(row, row) {
			e.amplitudes[mode] = math.Sqrt(real(eigenvalue) / float64(size))
		}
		if !slices.ContainsFunc(e.amplitudes, math.IsNaN) {
			return e, nil
		}
	}
	return embedding{}, fmt.Errorf("this correlation cannot be sampled exactly over %d ticks", ticks)
}

// smoothSize is the least size from that one up with no prime factor above 5, which transforms fast.
func smoothSize(least int) int {
	for size := max(2, least); ; size++ {
		rest := size
		for _, prime := range []int{2, 3, 5} {
			for rest%prime == 0 {
				rest /= prime
			}
		}
		if rest == 1 {
			return size
		}
	}
}

// stationary draws normal volumes with any correlation, whole episodes at a time. One transform
// gives two independent paths, as its real and imaginary parts: those of episodes 2j and 2j + 1.
func (s source) stationary(scale float64, correlation func(lag int) float64, ticks int) (volumes, error) {
	if ticks > maxHistory/max(s.lanes, 16) {
		return nil, fmt.Errorf("%d lanes of %d ticks of long memory do not fit in memory", s.lanes, ticks)
	}
	e, err := embed(correlation, ticks)
	if err != nil {
		return nil, err
	}
	paths := make([]float64, s.lanes*ticks) // lane by lane
	shocks, modes := make([]float64, 2*len(e.amplitudes)), make([]complex128, len(e.amplitudes))
	for lane := -int(s.first % 2); lane < s.lanes; lane += 2 {
		// Each pair has a stretch of the stream to itself.
		s.stream.Normals(shocks, (s.first+uint64(lane))/2*uint64(len(shocks)), 0)
		for mode, amplitude := range e.amplitudes {
			modes[mode] = complex(amplitude*shocks[2*mode], amplitude*shocks[2*mode+1])
		}
		for tick, pair := range e.fft.Coefficients(modes, modes)[:ticks] {
			if lane >= 0 {
				paths[lane*ticks+tick] = scale * real(pair)
			}
			if lane+1 < s.lanes {
				paths[(lane+1)*ticks+tick] = scale * imag(pair)
			}
		}
	}
	return byTick(paths, s.lanes, ticks), nil
}

// byTick turns paths into columns, a cache line of ticks at a time.
func byTick(paths []float64, lanes, ticks int) volumes {
	const together = 8
	var columns []float64
	return func(tick int) []float64 {
		from, row := tick-1, (tick-1)%together
		if row == 0 {
			count := min(together, ticks-from)
			columns = make([]float64, count*lanes)
			for lane := range lanes {
				for i, volume := range paths[lane*ticks+from:][:count] {
					columns[i*lanes+lane] = volume
				}
			}
		}
		return columns[row*lanes:][:lanes:lanes]
	}
}
