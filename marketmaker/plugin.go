package marketmaker

import (
	"math"

	"github.com/impactsim/impactsim/internal/data/input"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// pluggingInMean takes the posterior mean of the rate as if it were known.
type pluggingInMean struct{}

func (pluggingInMean) keys() []string { return []string{"prior", "memory"} }

func (k pluggingInMean) belief(spec *pb.MakerSpec) (Belief, error) {
	p, err := newPosterior(spec)
	if err != nil {
		return nil, err
	}
	return k.beliefFrom(p, spec), nil
}

func (pluggingInMean) beliefFrom(posterior Belief, spec *pb.MakerSpec) Belief {
	return newPlugIn(spec.GetProbBuy(), posterior.Rate)
}

func (pluggingInMean) respond(r *Response, spec *pb.MakerSpec) error {
	if !r.shape.HasMean() {
		return &input.Conflict{Key: "maker.kind", Rule: "needs the speed's posterior to have a mean, and so a stable tail above 1", Other: "maker.noise.tail"}
	}
	r.plugIn(r.meanShift)
	return checkFlat(spec)
}

// pluggingInLikeliest takes the maximum-likelihood rate as if it were known.
type pluggingInLikeliest struct{}

func (pluggingInLikeliest) keys() []string { return []string{"memory"} }

func (pluggingInLikeliest) belief(spec *pb.MakerSpec) (Belief, error) {
	return newPlugIn(spec.GetProbBuy(), func(trades, buys int) float64 { return likeliestRate(spec.GetProbBuy(), trades, buys) }), nil
}

func (pluggingInLikeliest) respond(r *Response, spec *pb.MakerSpec) error {
	if !r.shape.IsNormal() {
		return &input.Conflict{Key: "maker.kind", Rule: "needs a normal summed noise, whose likelihood it can maximise exactly", Other: "maker.noise.kind"}
	}
	r.plugIn(func(z float64) float64 { return likeliestShift(spec.GetProbBuy(), z) })
	return nil
}

func (r *Response) plugIn(shift func(z float64) float64) {
	r.sides, r.shifts = tabulate(func(z float64) float64 { return r.sideAtShift(z, shift(z)) }), tabulate(shift)
}

// plugIn takes an estimate of the rate as if it were known.
type plugIn struct {
	probBuy  float64
	estimate func(trades, buys int) float64

	// The latest estimate, since Side and Rate are asked in pairs.
	trades, buys int
	rate         float64
}

func newPlugIn(probBuy float64, estimate func(trades, buys int) float64) *plugIn {
	return &plugIn{probBuy: probBuy, estimate: estimate, trades: -1}
}

func (p *plugIn) Rate(trades, buys int) float64 {
	if trades != p.trades || buys != p.buys {
		p.trades, p.buys, p.rate = trades, buys, p.estimate(trades, buys)
	}
	return p.rate
}

func (p *plugIn) Side(trades, buys int) float64 {
	return knownRate{rate: p.Rate(trades, buys), probBuy: p.probBuy}.Side(trades, buys)
}

// likeliestRate maximises p (1+v)^n (1-v)^(t-n) + (1-p) (1-v)^n (1+v)^(t-n) over v in [0, 1].
// Of two equal maxima it takes the lower. With imbalance D, a maximum inside solves
// v = (D/t) E[G | v], which is the paper's self-consistent equation at even odds.
func likeliestRate(probBuy float64, trades, buys int) float64 {
	t, imbalance := float64(trades), math.Abs(float64(2*buys-trades))
	with, against := odds(probBuy, 2*buys >= trades)
	switch {
	case imbalance == 0 || with <= against && imbalance*imbalance <= t:
		return 0
	case imbalance == t: // the likelihood is convex
		if math.Ldexp(with, trades) > 1 {
			return 1
		}
		return 0
	}
	doubt := func(v float64) float64 { return math.Exp(-2 * imbalance * math.Atanh(v)) }
	rate := greatestFixedPoint(imbalance/t, func(v float64) (value, slope float64) {
		side := expectedSide(with, true, doubt(v))
		return imbalance / t * side, imbalance * imbalance / t * (1 - side*side) / (1 - v*v)
	})
	if with < against && (t+imbalance)/2*math.Log1p(rate)+(t-imbalance)/2*math.Log1p(-rate)+math.Log(with+against*doubt(rate)) <= 0 {
		return 0
	}
	return rate
}

// likeliestShift is the same for a normal sum: it maximises p φ(z-m) + (1-p) φ(z+m) over m ≥ 0.
func likeliestShift(probBuy, imbalance float64) float64 {
	z := math.Abs(imbalance)
	with, against := odds(probBuy, imbalance >= 0)
	if with <= against && z <= 1 {
		return 0
	}
	shift := greatestFixedPoint(z, func(m float64) (value, slope float64) {
		side := expectedSide(with, true, math.Exp(-2*z*m))
		return z * side, z * z * (1 - side*side)
	})
	if with < against && shift*(z-shift/2)+math.Log(with+against*math.Exp(-2*z*shift)) <= 0 {
		return 0
	}
	return shift
}

// odds gives the prior probabilities of the side that the flow favours, and of the other.
func odds(probBuy float64, flowBuys bool) (with, against float64) {
	if flowBuys {
		return probBuy, 1 - probBuy
	}
	return 1 - probBuy, probBuy
}

// greatestFixedPoint solves x = f(x) below an upper bound, or returns 0 if no x above 0 does.
// f rises in an S, so Newton's steps from above fall towards the solution and never pass it.
func greatestFixedPoint(x float64, f func(x float64) (value, slope float64)) float64 {
	for range 100 { // the slowest case, a triple root, gains a third at each step
		value, slope := f(x)
		if value >= x {
			break
		}
		step := (x - value) / (1 - slope)
		if slope >= 1 || step >= x {
			return 0
		}
		if x -= step; step < 1e-9*x {
			break
		}
	}
	return x
}
