// Package measure takes the statistics of an order flow, each with a block-bootstrap interval.
//
// The flow is cut into consecutive blocks, and every statistic is a function of sums that are
// kept block by block. Drawing blocks with replacement (Carlstein's bootstrap) then needs no
// second pass over the orders.
package measure

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/internal/marketdata/flow"
)

const (
	// Replicates is how many times the blocks are drawn.
	Replicates = 1000
	// LongestLag bounds lags and windows, in orders.
	LongestLag = 1024

	ordersPerBlock       = 1000
	minBlocks, maxBlocks = 20, 50
	episodeBlocks        = 100

	// A point needs this many observations, from this many blocks.
	minCount         = 20
	minBlocksOfPoint = 5
)

// Estimate is a value with its 95% percentile interval and standard error. All are NaN if the
// data is too thin.
type Estimate struct{ Value, Low, High, SE float64 }

// Unknown is the estimate of data that is too thin.
func Unknown() Estimate { return Estimate{math.NaN(), math.NaN(), math.NaN(), math.NaN()} }

// Known reports whether there is a value.
func (e Estimate) Known() bool { return !math.IsNaN(e.Value) }

// Clear reports whether the value is three standard errors above zero.
func (e Estimate) Clear() bool { return e.Value > 3*e.SE }

// Tape measures one flow.
type Tape struct {
	Blocks, BlockLength int

	flow    *flow.Flow
	maxLag  int
	weights [][]float64 // of each block: in the data, and then in each replicate
}

// New cuts a flow into blocks. Simulated episodes are independent, so a block is whole episodes
// where there are enough of them.
func New(f *flow.Flow, seed uint64) *Tape {
	t := &Tape{flow: f}
	ceil := func(a, b int) int { return max(1, (a+b-1)/b) }
	t.BlockLength = ceil(f.Orders, min(max(f.Orders/ordersPerBlock, minBlocks), maxBlocks))
	t.maxLag = min(LongestLag, t.BlockLength/4)
	if episodes := len(f.Sessions); f.Simulated && episodes >= minBlocks {
		t.BlockLength, t.maxLag = f.Orders/episodes*ceil(episodes, episodeBlocks), LongestLag
	}
	t.Blocks = ceil(f.Orders, t.BlockLength)
	t.drawBlocks(seed)
	return t
}

func (t *Tape) drawBlocks(seed uint64) {
	rng := flow.Generator(seed, "bootstrap")
	drawn := max(1, int(math.Round(float64(t.Blocks)/math.Pow(t.widening(), 2))))
	t.weights = append(t.weights, slices.Repeat([]float64{1}, t.Blocks))
	for range Replicates {
		// Drawing fewer blocks than there are widens every interval, and keeps the weights positive.
		draw := make([]float64, t.Blocks)
		for range drawn {
			draw[rng.IntN(t.Blocks)] += float64(t.Blocks) / float64(drawn)
		}
		t.weights = append(t.weights, draw)
	}
}

// widening is what the spread of replicates lacks where blocks are few: Student's quantile over
// the normal's, and Bessel's factor.
func (t *Tape) widening() float64 {
	freedom := float64(max(1, t.Blocks-1))
	return math.Sqrt(1+1/freedom) * distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975) / distuv.UnitNormal.Quantile(0.975)
}

// piece is the orders of one session that are in one block.
type piece struct {
	*flow.Session
	from, to, block int
}

func (t *Tape) pieces() iter.Seq[piece] {
	return func(yield func(piece) bool) {
		for _, s := range t.flow.Sessions {
			for from := 0; from < len(s.Sign); {
				block := t.blockOf(s, from)
				to := min(len(s.Sign), (block+1)*t.BlockLength-s.First)
				if !yield(piece{s, from, to, block}) {
					return
				}
				from = to
			}
		}
	}
}

func (t *Tape) blockOf(s *flow.Session, order int) int { return (s.First + order) / t.BlockLength }

// sums are the running sums of one point of a curve, each kept by block. The first is always a count.
type sums [][]float64

func (t *Tape) newSums(width int) sums {
	s := make(sums, width)
	for i := range s {
		s[i] = make([]float64, t.Blocks)
	}
	return s
}

func (t *Tape) newCurveSums(points, width int) []sums {
	curve := make([]sums, points)
	for i := range curve {
		curve[i] = t.newSums(width)
	}
	return curve
}

func (s sums) add(block int, values ...float64) {
	for i, value := range values {
		s[i][block] += value
	}
}

func (s sums) total(column int) float64 { return floats.Sum(s[column]) }

func (s sums) enough() bool {
	blocks := floats.Count(func(count float64) bool { return count > 0 }, s[0])
	return s.total(0) >= minCount && blocks >= minBlocksOfPoint
}

// sample is a statistic of the data, and then of each replicate.
type sample []float64

func (t *Tape) sampleOf(s sums, statistic func(totals []float64) float64) sample {
	totals, values := make([]float64, len(s)), make(sample, len(t.weights))
	for r, weights := range t.weights {
		for i, byBlock := range s {
			totals[i] = floats.Dot(weights, byBlock)
		}
		values[r] = statistic(totals)
	}
	return values
}

func (t *Tape) mean(s sums, column int) sample {
	return t.sampleOf(s, func(totals []float64) float64 { return totals[column] / totals[0] })
}

// combine is a function of several statistics, replicate by replicate.
func combine(of []sample, function func(values []float64) float64) sample {
	combined, values := make(sample, 1+Replicates), make([]float64, len(of))
	for r := range combined {
		for i := range of {
			values[i] = of[i][r]
		}
		combined[r] = function(values)
	}
	return combined
}

// estimate is unknown if more replicates have no value than fit in one tail of the interval.
func (s sample) estimate() Estimate {
	notFinite := func(value float64) bool { return math.IsNaN(value) || math.IsInf(value, 0) }
	values := slices.DeleteFunc(slices.Clone(s[1:]), notFinite)
	if notFinite(s[0]) || len(values) < Replicates*975/1000 {
		return Unknown()
	}
	slices.Sort(values)
	return Estimate{s[0], stat.Quantile(0.025, stat.Empirical, values, nil), stat.Quantile(0.975, stat.Empirical, values, nil), stat.StdDev(values, nil)}
}

// logGrid has the whole numbers nearest to the powers of 2^(1/perOctave), up to a limit.
func logGrid(limit, perOctave int) (grid []int) {
	for k := 0; ; k++ {
		next := int(math.Round(math.Exp2(float64(k) / float64(perOctave))))
		if next > limit {
			return slices.Compact(grid)
		}
		grid = append(grid, next)
	}
}
