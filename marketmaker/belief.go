// Package marketmaker is the Bayesian market maker: its exact beliefs about the meta-order, and
// the quotes that follow from them.
package marketmaker

import (
	"fmt"
	"math"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Belief is what a maker concludes from a number of trades and how many of them were buys.
// Its answers depend on those two counts alone, to the last bit, whatever was asked before.
// A Belief keeps scratch space, so it serves one goroutine.
type Belief interface {
	// Side is E[G], the expected side of the meta-order: +1 for a buy and -1 for a sell.
	Side(trades, buys int) float64
	// Rate is the maker's estimate of the meta-order's rate.
	Rate(trades, buys int) float64
}

// NewBelief returns the belief that spec describes.
func NewBelief(spec *pb.MakerSpec) (Belief, error) {
	if !isProbability(spec.GetProbBuy()) {
		return nil, fmt.Errorf("prob_buy %v is not a probability", spec.GetProbBuy())
	}
	switch spec.GetKind() {
	case pb.MakerKind_MAKER_KIND_BAYES:
		return newPosterior(spec)
	case pb.MakerKind_MAKER_KIND_PLUGIN_BAYES:
		p, err := newPosterior(spec)
		if err != nil {
			return nil, err
		}
		return newPlugIn(spec.GetProbBuy(), p.Rate), nil
	case pb.MakerKind_MAKER_KIND_PLUGIN_MLE:
		return newPlugIn(spec.GetProbBuy(), func(trades, buys int) float64 { return likeliestRate(spec.GetProbBuy(), trades, buys) }), nil
	case pb.MakerKind_MAKER_KIND_KNOWN:
		if !isProbability(spec.GetRate()) {
			return nil, fmt.Errorf("rate %v is not a probability", spec.GetRate())
		}
		return knownRate{rate: spec.GetRate(), probBuy: spec.GetProbBuy()}, nil
	default:
		return nil, fmt.Errorf("unknown kind of maker %v", spec.GetKind())
	}
}

func isProbability(p float64) bool { return p >= 0 && p <= 1 }

// knownRate takes the rate ν as given, so each net buy multiplies the odds by (1+ν)/(1-ν).
type knownRate struct{ rate, probBuy float64 }

func (k knownRate) Side(trades, buys int) float64 {
	imbalance := float64(2*buys - trades)
	if imbalance == 0 { // artanh(1) is infinite
		return 2*k.probBuy - 1
	}
	return expectedSide(k.probBuy, imbalance > 0, math.Exp(-2*math.Abs(imbalance)*math.Atanh(k.rate)))
}

func (k knownRate) Rate(int, int) float64 { return k.rate }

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
