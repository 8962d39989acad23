package random

import (
	"math"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
)

// The ziggurat of Marsaglia and Tsang (2000) covers exp(-x²/2) with layers of equal area.
const (
	layers    = kernel.Layers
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

// heights[i] is the curve's at edges[i].
var heights = func() (heights [layers + 1]float64) {
	for i, edge := range edges {
		heights[i] = bell(edge)
	}
	return heights
}()

// normalsPerPart keeps the keystream, and the draws made of it, in the nearest cache.
const normalsPerPart = 2048

// Normals writes a standard normal draw at a tick for each episode from first on.
func (s Stream) Normals(out []float64, first uint64, tick int) {
	for from := 0; from < len(out); from += normalsPerPart {
		draws, first := out[from:min(from+normalsPerPart, len(out))], first+uint64(from)
		s.keyWords(column.FloatBytes(draws), forNormals, tick, first)
		for i := kernel.TakeCores(draws, &edges); i < len(draws); i += 1 + kernel.TakeCores(draws[i+1:], &edges) {
			draws[i] = s.settleNormal(first+uint64(i), tick, math.Float64bits(draws[i]))
		}
	}
}

// AddNormals adds to each sum its scale times what Normals would write. A single scale serves them all.
func (s Stream) AddNormals(sums, scales []float64, first uint64, tick int, scratch *NormalScratch) {
	for from := 0; from < len(sums); from += normalsPerPart {
		draws := scratch[:min(normalsPerPart, len(sums)-from)]
		s.Normals(draws, first+uint64(from), tick)
		if sums := sums[from:][:len(draws)]; len(scales) == 1 {
			kernel.AddScaled(sums, draws, scales[0])
		} else {
			kernel.AddProducts(sums, scales[from:], draws)
		}
	}
}

// NormalScratch is room for AddNormals to work in.
type NormalScratch [normalsPerPart]float64

// settleNormal finishes, on the episode's Philox words from the second on, one that missed its layer's core.
func (s Stream) settleNormal(episode uint64, tick int, word uint64) float64 {
	var draw uint64
	next := func() uint64 {
		draw++
		return s.word(episode, tick, draw)
	}
	for ; ; word = next() {
		layer, x, inCore := kernel.Candidate(word, &edges)
		if inCore {
			return x
		}
		for layer == 0 {
			excess := -math.Log(unitInterval(next())) / tailStart
			if -2*math.Log(unitInterval(next())) > excess*excess {
				return math.Copysign(tailStart+excess, x)
			}
		}
		bottom, top := heights[layer], heights[layer+1]
		if bottom+unitInterval(next())*(top-bottom) < bell(x) {
			return x
		}
	}
}
