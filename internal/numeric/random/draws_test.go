package random

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/internal/numeric/kernel"
)

// A sound generator is this many standard errors out about once in 150,000 comparisons.
const drawLimit = 4.5

func checkFrequency(t *testing.T, what string, count, trials int, chance float64) {
	t.Helper()
	expected := float64(trials) * chance
	if math.Abs(float64(count)-expected) > drawLimit*math.Sqrt(expected*(1-chance)) {
		t.Errorf("%s: %d of %d, expected %g", what, count, trials, expected)
	}
}

func TestCoinsHaveTheirChance(t *testing.T) {
	const lanes = 1 << 20
	for tick, chance := range []float64{0, 1e-300, 1e-4, 0.035, 1.0 / 3, 0.5, 0.75, 0.999, 1} {
		set := 0
		for _, eight := range New(1, "coins").Coins(3, lanes, tick, chance) {
			set += bits.OnesCount8(eight)
		}
		checkFrequency(t, "coins set", set, lanes, chance)
	}
}

func TestCoinsAreTheUniformsBelowTheChance(t *testing.T) {
	const group, tick = 3, 7
	stream := New(1, "digits")
	var uniforms [256]float64
	for draw := range 52 {
		digits := make([]byte, 32)
		stream.keystream(digits, forCoins, draw, tick, 2*group)
		for i := range uniforms {
			uniforms[i] += math.Ldexp(float64(digits[i/8]>>(i%8)&1), -1-draw)
		}
	}
	for _, chance := range []float64{0.001, 0.035, 0.25, 0.6, 0.99} {
		coins := stream.Coins(group*256, 256, tick, chance)
		for i, uniform := range uniforms {
			if set := coins[i/8]>>(i%8)&1 == 1; set != (uniform < chance) {
				t.Errorf("chance %v, uniform %v: set is %v", chance, uniform, set)
			}
		}
	}
}

func TestNormalsFollowTheNormalLaw(t *testing.T) {
	const lanes, ticks, bins = 1 << 14, 128, 512
	observed, expected := make([]float64, bins), slices.Repeat([]float64{lanes * ticks / bins}, bins)
	draws := make([]float64, lanes)
	for tick := range ticks {
		New(1, "normals").Normals(draws, 0, tick)
		for _, x := range draws {
			observed[int(bins*distuv.UnitNormal.CDF(x))]++
		}
	}
	if p := (distuv.ChiSquared{K: bins - 1}).Survival(stat.ChiSquare(observed, expected)); p < 1e-5 {
		t.Errorf("a chi-squared test on %d bins gives p = %g", bins, p)
	}
}

// Few draws reach the wedges and the tail, so these are forced there.
func TestNormalTail(t *testing.T) {
	const trials = 50_000
	const endOfBase = math.MaxInt64 &^ (layers - 1)
	for _, beyond := range []float64{tailStart, 4.2, 4.6, 5.2} {
		count := 0
		for episode := range uint64(trials) {
			if New(1, "tail").settleNormal(episode, 1, endOfBase) > beyond {
				count++
			}
		}
		checkFrequency(t, "far in the tail", count, trials, distuv.UnitNormal.Survival(beyond)/distuv.UnitNormal.Survival(tailStart))
	}
}

func TestNormalWedges(t *testing.T) {
	const trials = 10_000
	stream := New(1, "wedges")
	for _, layer := range []int{1, 100, layers - 1} {
		across := (0.7*edges[layer] + 0.3*edges[layer+1]) / edges[layer]
		word := uint64(across*(1<<52))<<11 | uint64(layer)
		_, x, _ := kernel.Candidate(word, &edges)
		kept := 0
		for episode := range uint64(trials) {
			if stream.settleNormal(episode, layer, word) == x {
				kept++
			}
		}
		density := distuv.UnitNormal.Prob
		bottom, top := density(edges[layer]), density(edges[layer+1])
		checkFrequency(t, "kept in a wedge", kept, trials, (density(x)-bottom)/(top-bottom))
	}
}

func TestZigguratClosesAtTheTop(t *testing.T) {
	area := func(layer int) float64 { return edges[layer] * (bell(edges[layer+1]) - bell(edges[layer])) }
	if ratio := area(layers-1) / area(1); math.Abs(ratio-1) > 1e-9 {
		t.Errorf("the top layer has %v times the area of the others", ratio)
	}
}

func TestNeighbouringDrawsAreUncorrelated(t *testing.T) {
	const lanes = 1 << 15
	kinds := map[string]func(Stream, uint64, int) []float64{
		"normals": func(stream Stream, first uint64, tick int) []float64 {
			draws := make([]float64, lanes)
			stream.Normals(draws, first, tick)
			return draws
		},
		"coins": func(stream Stream, first uint64, tick int) []float64 {
			draws, coins := make([]float64, lanes), stream.Coins(first, lanes, tick, 0.3)
			for i := range draws {
				draws[i] = float64(coins[i/8] >> (i % 8) & 1)
			}
			return draws
		},
	}
	stream := New(1, "a")
	for kind, draw := range kinds {
		base := draw(stream, 0, 1)
		neighbours := map[string][]float64{
			"the next episode": draw(stream, 1, 1), "the next word": draw(stream, 64, 1),
			"the next block of words": draw(stream, 2, 1), "the next block of bits": draw(stream, 128, 1),
			"the next tick": draw(stream, 0, 2), "the next seed": draw(New(2, "a"), 0, 1),
			"another name": draw(New(1, "b"), 0, 1), "a substream": draw(stream.Sub("a"), 0, 1),
		}
		if kind == "coins" {
			neighbours["the same stream's normals"] = kinds["normals"](stream, 0, 1)
		}
		for name, other := range neighbours {
			if z := stat.Correlation(base, other, nil) * math.Sqrt(lanes); !(math.Abs(z) < drawLimit) {
				t.Errorf("%s correlate with %s: z = %.1f", kind, name, z)
			}
		}
	}
}

func TestAddNormalsAddsWhatNormalsWrites(t *testing.T) {
	const lanes, first = 2*normalsPerPart + 5, 3
	sums, scales := slices.Repeat([]float64{1}, lanes), make([]float64, lanes)
	for lane := range scales {
		scales[lane] = float64(lane)
	}
	New(1, "a").AddNormals(sums, scales, first, 9, &NormalScratch{})
	for lane, sum := range sums {
		var draw [1]float64
		if New(1, "a").Normals(draw[:], first+uint64(lane), 9); math.Abs(sum-(1+scales[lane]*draw[0])) > 1e-9 {
			t.Fatalf("lane %d has %v, from a draw of %v", lane, sum, draw[0])
		}
	}
}
