package marketmaker

import (
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/data/input"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// averaging averages over its posterior for the rate.
type averaging struct{}

func (averaging) keys() []string { return []string{"prior", "memory"} }

func (averaging) belief(spec *pb.MakerSpec) (Belief, error) { return newPosterior(spec) }

func (averaging) beliefFrom(posterior Belief, _ *pb.MakerSpec) Belief { return posterior }

func (averaging) respond(r *Response, spec *pb.MakerSpec) error {
	r.sides = tabulate(r.meanSide)
	if r.shape.HasMean() {
		r.shifts = tabulate(r.meanShift)
	}
	return checkFlat(spec)
}

func checkFlat(spec *pb.MakerSpec) error {
	if spec.GetPrior() != pb.Prior_PRIOR_FLAT {
		return &input.Conflict{Key: "maker.prior", Rule: "must be flat in the batch mechanism, where a speed has no upper bound", Other: "market.mechanism"}
	}
	return nil
}

// posterior averages over the rate, under a prior proportional to v^(k-1) on [0, cutoff].
//
// It keeps tables for the latest two trade counts. The first reaches six deviations of the imbalance
// from zero, and each further one twice as far. A count of buys is always read from the first
// table that holds it, so that its value does not depend on what other lanes asked for.
type posterior struct {
	prior   ratePrior
	probBuy float64
	tables  [2][]*evidence // by the parity of the trades
	far     evidence
}

func newPosterior(spec *pb.MakerSpec) (*posterior, error) {
	prior, err := priorOf(spec)
	if err != nil {
		return nil, err
	}
	return &posterior{prior: prior, probBuy: spec.GetProbBuy()}, nil
}

func priorOf(spec *pb.MakerSpec) (ratePrior, error) {
	prior := ratePrior{k: 1, cutoff: 1}
	switch spec.GetPrior() {
	case pb.Prior_PRIOR_FLAT:
	case pb.Prior_PRIOR_CUTOFF:
		prior.cutoff = spec.GetCutoff()
	case pb.Prior_PRIOR_POWER:
		prior.k = spec.GetK()
	default:
		return prior, fmt.Errorf("unknown prior %v", spec.GetPrior())
	}
	if valid := prior.k > 0 && prior.k < 1e100 && prior.cutoff > 0 && prior.cutoff <= 1; !valid {
		return prior, fmt.Errorf("no prior has k %v and cutoff %v", prior.k, prior.cutoff)
	}
	return prior, nil
}

func (p *posterior) table(index, trades int) *evidence {
	tables := &p.tables[trades%2]
	if index == len(*tables) {
		*tables = append(*tables, &evidence{trades: -1})
	}
	table := (*tables)[index]
	if table.trades != trades {
		table.fill(p.prior, trades, math.Ldexp(6*math.Sqrt(float64(trades)), index))
	}
	return table
}

func (p *posterior) Side(trades, buys int) float64 {
	return expectedSide(p.probBuy, 2*buys >= trades, p.doubt(trades, buys))
}

// doubt is as for expectedSide. Where it is too small to move the side, it is only a bound.
func (p *posterior) doubt(trades, buys int) float64 {
	flowBuys, majority := 2*buys >= trades, max(buys, trades-buys)
	for index := 0; ; index++ {
		table := p.table(index, trades)
		if majority <= table.high {
			return table.doubt(majority)
		}
		// The belief is monotonic in the buys, so certainty at a table's edge holds beyond it.
		edge := table.doubt(table.high)
		if side := expectedSide(p.probBuy, flowBuys, edge); (flowBuys && side == 1) || (!flowBuys && side == -1) {
			return edge
		}
	}
}

// Rate reads the posterior mean off the evidence one trade later: a further buy multiplies the
// likelihood by 1+v and a further sale by 1-v, so their ratio r gives E[v | G] = (r-1)/(r+1).
func (p *posterior) Rate(trades, buys int) float64 {
	majority := max(buys, trades-buys)
	favoured := p.probBuy
	if buys != majority {
		favoured = 1 - favoured
	}
	table := p.table(0, trades+1)
	for index := 1; table.high <= majority; index++ {
		if table.doubt(table.high) < negligible*favoured {
			growth := p.farGrowth(trades+1, majority, table.high-table.low)
			return (growth - 1) / (growth + 1)
		}
		table = p.table(index, trades+1)
	}
	with, against := table.growth(majority), table.growth(trades-majority)
	doubt := table.doubt(majority+1) * (1 + against) / (1 + 1/with)
	agreement := expectedSide(p.probBuy, buys == majority, doubt)
	if buys != majority {
		agreement = -agreement
	}
	rate := ((1+agreement)*(with-1)/(with+1) + (1-agreement)*(against-1)/(against+1)) / 2
	return max(0, rate) // a rate under 1e-16 is lost in rounding
}

const negligible = 1e-17

// farGrowth is I(n+1)/I(n) where the side is beyond doubt, without a table all the way from zero.
// log I is convex, so a width over which the doubt became negligible is run-up enough anywhere above.
func (p *posterior) farGrowth(trades, buys, width int) float64 {
	low := buys - buys%width
	if high := min(trades, low+width); p.far.trades != trades || p.far.low != low || p.far.high != high {
		p.far.trades, p.far.low, p.far.high, p.far.first = trades, low, high, max(0, low-width)
		p.far.sweep(p.prior, float64(2*high-trades))
	}
	return p.far.growth(buys)
}
