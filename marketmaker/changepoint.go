package marketmaker

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// changePoint believes that after each tick, with chance 1/lifetime, the meta-order ends and another
// begins, with a side at even odds and a rate from the prior. Each adds its side to the value for good.
type changePoint struct{}

func (changePoint) keys() []string { return []string{"prior", "lifetime"} }

// Beyond these the grid's weights leave the range or the precision of a float64.
const minFilterK, maxFilterK = 1e-6, 30

// MaxLifetime is the longest that a change-point maker takes. With an endless one it is the Bayesian maker.
const MaxLifetime = 1e15

// spareTicks widens the grid for volumes, which have no bound, so that a short episode has room for a large one.
const spareTicks = 500

// sharpness is the most evidence that the grid must resolve, in trades under the flat prior. The
// lifetime does not bound it: for as long as a flow is steady, the maker believes in one order.
func sharpness(spec *pb.MakerSpec, prior ratePrior) float64 {
	ticks := float64(spec.GetHorizon())
	if spec.GetNoise() != nil {
		ticks += spareTicks
	}
	return ticks * prior.cutoff
}

func (changePoint) bytesPerLane(spec *pb.MakerSpec) int {
	prior, err := priorOf(spec)
	if err != nil {
		return 0
	}
	return 8 * rowsPerLane * gridSize(prior, sharpness(spec, prior))
}

// rowsPerLane are the odds and the sums of a buy meta-order, and then those of a sell.
const rowsPerLane = 4

// filter holds each lane's belief about the latest tick. For each signed rate on the grid it has the
// odds, which are its probability over its prior weight, and those odds times the expected sum of
// every order's side, given that rate. Neither is normalised at every tick.
type filter struct {
	rateGrid
	prior     ratePrior
	theta     float64
	horizon   int
	endingFor float64 // the odds that an order ends after a tick
	rows      []float64
	totals    []total
}

// total is a lane's odds and its sums, each added up with the prior's weights. Their ratio is the price.
type total struct{ odds, sum float64 }

func newFilter(spec *pb.MakerSpec, lanes int) (*filter, error) {
	prior, err := priorOf(spec)
	switch lifetime := spec.GetLifetime(); {
	case err != nil:
		return nil, err
	case !(lifetime >= 1 && lifetime <= MaxLifetime) || spec.GetHorizon() == 0 || spec.GetMemory() != 0:
		return nil, fmt.Errorf("no change-point maker has lifetime %v, horizon %d and memory %d", lifetime, spec.GetHorizon(), spec.GetMemory())
	case prior.k < minFilterK || prior.k > maxFilterK:
		rule := fmt.Sprintf("must be from %g to %d for the change-point maker's grid of rates to hold the prior", minFilterK, maxFilterK)
		return nil, &input.Conflict{Key: "maker.k", Rule: rule, Other: "maker.kind"}
	}
	grid, err := newRateGrid(prior, gridSize(prior, sharpness(spec, prior)))
	f := &filter{
		rateGrid: grid, prior: prior, theta: spec.GetTheta(), horizon: int(spec.GetHorizon()),
		endingFor: 1 / max(spec.GetLifetime()-1, 1e-18),
		rows:      make([]float64, lanes*rowsPerLane*len(grid.rates)), totals: make([]total, lanes),
	}
	buy, sell := 2*spec.GetProbBuy(), 2*(1-spec.GetProbBuy())
	for lane := range f.totals {
		buys, sells := f.sides(lane)
		for i := range f.rates {
			buys[i], buys[len(f.rates)+i], sells[i], sells[len(f.rates)+i] = buy, buy, sell, -sell
		}
		f.totals[lane] = total{1, buy - 1}
	}
	return f, err
}

// sides are a lane's rows for each side of the meta-order: the odds, and then the sums.
func (f *filter) sides(lane int) (buys, sells []float64) {
	size := 2 * len(f.rates)
	return f.rows[2*lane*size:][:size], f.rows[(2*lane+1)*size:][:size]
}

func (f *filter) checkHorizon(tick int) error {
	if tick > f.horizon {
		return fmt.Errorf("asked to price tick %d, but its grid of rates was chosen for %d", tick, f.horizon)
	}
	return nil
}

// endingBefore is the odds that a new order begins at a tick. The first order has its own prior.
func (f *filter) endingBefore(tick int) float64 {
	if tick == 1 {
		return 0
	}
	return f.endingFor
}

// update lets a lane's order end at those odds, and then weighs its belief by a tick's likelihoods.
// It returns each side's rows added up with the weights.
func (f *filter) update(lane int, ending float64, ifBuy, ifSell, weights []float64) (buy, sell weighed) {
	buys, sells := f.sides(lane)
	odds, sum := ending*f.totals[lane].odds, ending*f.totals[lane].sum
	buy.odds, buy.sum, buy.second = kernel.Weigh(buys, ifBuy, weights, odds, sum+odds)
	sell.odds, sell.sum, sell.second = kernel.Weigh(sells, ifSell, weights, odds, sum-odds)
	return buy, sell
}

// weighed is one side's rows, added up: both with the first weights, and the odds with the second too.
type weighed struct{ odds, sum, second float64 }

func (w weighed) times(factor float64) weighed {
	return weighed{factor * w.odds, factor * w.sum, factor * w.second}
}

// normalise scales a lane's odds to a total of 1, and returns the factor.
func (f *filter) normalise(lane int) float64 {
	buys, sells := f.sides(lane)
	var t total
	for i, weight := range f.weights {
		t.odds += weight * (buys[i] + sells[i])
		t.sum += weight * (buys[len(f.weights)+i] + sells[len(f.weights)+i])
	}
	floats.Scale(1/t.odds, buys)
	floats.Scale(1/t.odds, sells)
	f.totals[lane] = total{1, t.sum / t.odds}
	return 1 / t.odds
}

// hasDrifted says when to normalise. The range is narrow because a total that is carried forward keeps
// the rounding error of its largest value.
func (t total) hasDrifted() bool { return t.odds < 0x1p-8 || t.odds > 0x1p12 }
