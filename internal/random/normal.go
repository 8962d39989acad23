package random

import "math"

// The ziggurat of Marsaglia and Tsang (2000) covers exp(-x²/2) with layers of equal area.
const (
	layers    = 256
	tailStart = 3.6541528853610088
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

// candidate takes a layer from a word's low 8 bits and a point across it from the high 53.
func candidate(word uint64) (layer int, x float64) {
	layer = int(word % layers)
	return layer, float64(int64(word)>>11) * (1.0 / (1 << 52)) * edges[layer]
}

// Normals writes a standard normal draw at a tick for each episode from first on.
func (s Stream) Normals(out []float64, first uint64, tick int) {
	var buffer [256]uint64
	for len(out) > 0 {
		words := buffer[:min(len(buffer), len(out))]
		s.words(words, first, tick)
		for i, word := range words {
			layer, x := candidate(word)
			if math.Abs(x) >= edges[layer+1] {
				x = s.settleNormal(first+uint64(i), tick, word)
			}
			out[i] = x
		}
		out, first = out[len(words):], first+uint64(len(words))
	}
}

// settleNormal finishes, on the episode's later draws, one that missed its layer's core.
func (s Stream) settleNormal(episode uint64, tick int, word uint64) float64 {
	var draw uint64
	next := func() uint64 {
		draw++
		return s.word(episode, tick, draw)
	}
	for ; ; word = next() {
		layer, x := candidate(word)
		if math.Abs(x) < edges[layer+1] {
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
