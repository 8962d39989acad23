package random

import (
	"crypto/cipher"
	"math"

	"github.com/impactsim/impactsim/internal/data/column"
)

// The ziggurat of Marsaglia and Tsang (2000) covers exp(-x²/2) with layers of equal area.
const (
	layers    = 1024
	tailStart = 4.0388498461095045
)

// edges[i] is the half-width of layer i. Layer 0 is the base, widened to hold the tail's area.
var edges = func() (edges [layers + 1]float64) {
	area := tailStart*bell(tailStart) + math.Sqrt(math.Pi/2)*math.Erfc(tailStart/math.Sqrt2)
	edges[0], edges[1] = area/bell(tailStart), tailStart
	for i := 2; i < layers; i++ {
		edges[i] = math.Sqrt(-2 * math.Log(area/edges[i-1]+bell(edges[i-1])))
	}
	return edges
}()

func bell(x float64) float64 { return math.Exp(-x * x / 2) }

// candidate takes a layer from a word's low 10 bits and a point across it from the high 53.
func candidate(word uint64) (layer int, x float64) {
	layer = int(word % layers)
	return layer, float64(int64(word)>>11) * cores[layer].step
}

// cores has each layer's spacing of points, and the square of the half-width that is wholly under the curve.
var cores = func() (cores [layers]struct{ step, limit float64 }) {
	for i := range cores {
		cores[i].step, cores[i].limit = edges[i]/(1<<52), edges[i+1]*edges[i+1]
	}
	return cores
}()

// normalsPerPart keeps the keystream, and the draws made of it, in the nearest cache.
const normalsPerPart = 1024

// Normals writes a standard normal draw at a tick for each episode from first on.
func (s Stream) Normals(out []float64, first uint64, tick int) {
	keystream := s.keystream().words(forNormals, tick, first)
	for from := 0; from < len(out); from += normalsPerPart {
		s.nextNormals(out[from:min(from+normalsPerPart, len(out))], keystream, first+uint64(from), tick)
	}
}

// AddNormals adds to each sum its scale times what Normals would write.
func (s Stream) AddNormals(sums, scales []float64, first uint64, tick int, scratch *NormalScratch) {
	keystream := s.keystream().words(forNormals, tick, first)
	for from := 0; from < len(sums); from += normalsPerPart {
		draws := scratch[:min(normalsPerPart, len(sums)-from)]
		s.nextNormals(draws, keystream, first+uint64(from), tick)
		sums, scales := sums[from:][:len(draws)], scales[from:][:len(draws)]
		for i, draw := range draws {
			sums[i] += scales[i] * draw
		}
	}
}

// NormalScratch is room for AddNormals to work in.
type NormalScratch [normalsPerPart]float64

func (s Stream) nextNormals(draws []float64, keystream cipher.Stream, first uint64, tick int) {
	fill(column.FloatBytes(draws), keystream)
	for i := takeCores(draws); i < len(draws); i += 1 + takeCores(draws[i+1:]) {
		draws[i] = s.settleNormal(first+uint64(i), tick, math.Float64bits(draws[i]))
	}
}

// takeCores turns words into draws up to the first that misses its layer's core, and returns how many.
// Having no call in it, and standing alone, keeps the loop in registers.
//
//go:noinline
func takeCores(draws []float64) int {
	for i := range draws {
		layer, x := candidate(math.Float64bits(draws[i]))
		if x*x >= cores[layer].limit {
			return i
		}
		draws[i] = x
	}
	return len(draws)
}

// settleNormal finishes, on the episode's Philox words from the second on, one that missed its layer's core.
func (s Stream) settleNormal(episode uint64, tick int, word uint64) float64 {
	var draw uint64
	next := func() uint64 {
		draw++
		return s.word(episode, tick, draw)
	}
	for ; ; word = next() {
		layer, x := candidate(word)
		if x*x < cores[layer].limit {
			return x
		}
		for layer == 0 {
			excess := -math.Log(unitInterval(next())) / tailStart
			if -2*math.Log(unitInterval(next())) > excess*excess {
				return math.Copysign(tailStart+excess, x)
			}
		}
		bottom, top := bell(edges[layer]), bell(edges[layer+1])
		if bottom+unitInterval(next())*(top-bottom) < bell(x) {
			return x
		}
	}
}
