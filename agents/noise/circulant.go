package noise

import (
	"fmt"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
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
		e := embedding{transform: newTransform(least)}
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
			reclaim(size)
			e.prepare(ticks)
			return e, nil
		}
		reclaim(size)
	}
	return embedding{}, fmt.Errorf("this correlation cannot be sampled exactly over %d ticks", ticks)
}

// reclaim frees the scratch space of a large circle at once, so that the next step takes its place.
func reclaim(modes int) {
	if modes >= 1<<20 {
		runtime.GC()
	}
}

// DrawingBytes is the memory, beyond each lane's history, that it takes to draw a batch of that noise.
func DrawingBytes(spec *pb.NoiseSpec, lanes, ticks int) int64 {
	if spec.GetKind() != pb.NoiseKind_NOISE_KIND_LONG_MEMORY {
		return 0
	}
	// Amplitudes, twiddles and work by mode; turns, paths and the unused half of a pair by tick. The eigenvalues took less.
	modes := newTransform(max(2, 2*ticks-2)).size()
	return (8+8+16)*int64(modes) + int64(16+16*min((lanes+1)/2, pairsAtOnce)+8)*int64(ticks)
}

// pairsAtOnce are drawn before they are stored, so that whole cache lines are written.
const pairsAtOnce = 8

const shocksAtOnce = 1 << 14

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
	shocks, work := make([]float64, 2*min(e.size(), shocksAtOnce)), make([]complex128, e.size())
	paths := make([]complex128, min(pairs, pairsAtOnce)*ticks)
	for from := 0; from < pairs; from += pairsAtOnce {
		count := min(pairsAtOnce, pairs-from)
		for i := range count {
			// Each pair has a stretch of the stream to itself.
			first := (s.first/2 + uint64(from+i)) * 2 * uint64(len(work))
			for mode := 0; mode < len(work); mode += shocksAtOnce {
				part := work[mode:min(mode+shocksAtOnce, len(work))]
				s.stream.Normals(shocks[:2*len(part)], first+2*uint64(mode), 0)
				load(part, e.amplitudes[mode:], shocks)
			}
			e.apply(paths[i*ticks:][:ticks], work)
		}
		for tick := range ticks {
			row := history[2*(tick*pairs+from):][:2*count]
			for i := range count {
				row[2*i], row[2*i+1] = real(paths[i*ticks+tick]), imag(paths[i*ticks+tick])
			}
		}
	}
	reclaim(len(work))
	return inVolumes(func(tick int) []float64 { return history[(tick-1)*2*pairs+skip:][:s.lanes:s.lanes] }), nil
}
