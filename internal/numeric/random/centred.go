package random

import (
	"math"

	"github.com/impactsim/impactsim/internal/data/column"
)

// Centred writes a uniform draw from (-½, ½) at a tick for each episode from first on. It is never 0.
// It is several times faster than [Stream.Uniforms], and independent of it.
func (s Stream) Centred(out []float64, first uint64, tick int) {
	s.keyWords(column.FloatBytes(out), forCentred, tick, first)
	for i, word := range out {
		out[i] = float64(int64(math.Float64bits(word))>>11|1) * 0x1p-53
	}
}
