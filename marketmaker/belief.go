package marketmaker

import pb "github.com/impactsim/impactsim/proto/impactsim/v1"

// Belief is what a maker concludes from a number of trades and how many of them were buys.
// Its answers depend on those two counts alone, to the last bit, whatever was asked before.
// A Belief keeps scratch space, so it serves one goroutine.
type Belief interface {
	// Side is E[G], the expected side of the meta-order: +1 for a buy and -1 for a sell.
	Side(trades, buys int) float64
	// Rate is the maker's estimate of the meta-order's rate.
	Rate(trades, buys int) float64
}

// NewBelief returns the belief that spec describes, for a flow of single units.
func NewBelief(spec *pb.MakerSpec) (Belief, error) {
	counting, err := countingKindOf(spec)
	if err != nil {
		return nil, err
	}
	return counting.belief(spec)
}

// tabulating is a counting kind whose belief builds a table for each count of trades.
type tabulating interface {
	// beliefFrom returns that belief, given the posterior.
	beliefFrom(posterior Belief, spec *pb.MakerSpec) Belief
}

// quotingBelief is [NewBelief] for a maker, which asks at every count of trades and about few counts of buys.
func quotingBelief(spec *pb.MakerSpec) (Belief, error) {
	kind, tabulates := kinds[spec.GetKind()].(tabulating)
	if !tabulates {
		return NewBelief(spec)
	}
	exact, err := newPosterior(spec)
	if err != nil {
		return nil, err
	}
	return kind.beliefFrom(newInterpolated(exact), spec), nil
}

// expectedSide is Bayes' rule for E[G]. doubt is the likelihood of the side that the flow speaks
// against over that of the side it favours. It lies in [0, 1], so far in a tail it underflows
// harmlessly where the opposite ratio would overflow.
func expectedSide(probBuy float64, flowBuys bool, doubt float64) float64 {
	buy, sell := probBuy, 1-probBuy
	switch {
	case buy == 0 || sell == 0: // no evidence moves a certain prior
	case flowBuys:
		sell *= doubt
	default:
		buy *= doubt
	}
	return (buy - sell) / (buy + sell)
}
