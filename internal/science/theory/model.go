// Package theory predicts what an experiment should measure. The simulation never calls it.
// What it cannot predict truly is NaN.
package theory

import (
	"cmp"
	"errors"
	"math"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Prediction holds the expected values of impact.csv's measured columns at one tick.
type Prediction struct {
	Impact, Paired, Variance, Spread float64
	// RateEstimate is the mean of the maker's estimate of the rate, once it has seen that tick.
	RateEstimate float64
}

var unknown = Prediction{math.NaN(), math.NaN(), math.NaN(), math.NaN(), math.NaN()}

// beliefs are means over the episodes in which the meta-order has one side.
type beliefs struct {
	side, square float64 // of the maker's E[G]
	spread, rate float64 // the spread in units of θ
}

var unknownBeliefs = beliefs{math.NaN(), math.NaN(), math.NaN(), math.NaN()}

// mechanism finds the maker's beliefs at a tick, for a meta-order whose side is +1 or -1.
// Side 0 is the twin, which has none.
type mechanism interface {
	exact(tick int, side float64) beliefs
	asymptotic(tick int, side float64) beliefs
	// slope is that of E[G] against the summed volume, at zero.
	slope(tick int) float64
}

// mechanisms are those that have a theory.
var mechanisms = map[pb.Mechanism]func(*pb.RunBatch, flow) (mechanism, error){
	pb.Mechanism_MECHANISM_SEQUENTIAL: newSequential,
	pb.Mechanism_MECHANISM_BATCH:      newAuction,
}

// Model predicts one experiment. It keeps scratch space, so it serves one goroutine, and it is
// fastest when its ticks ascend.
type Model struct {
	maker      *pb.MakerSpec
	probBuy    float64 // the executor's
	volatility float64
	mechanism  mechanism // nil if there is no theory
	sameFlow   bool      // whether every meta-order follows one schedule
	startsLate bool
	lead       int // the ticks before the meta-order starts

	// These are kept because a return to an earlier tick has correlated noise summed afresh.
	exactDrift, asymptoticDrift float64
}

// New returns the theory of the market that a job describes.
func New(job *pb.RunBatch) (*Model, error) {
	m := &Model{maker: job.GetMaker(), probBuy: job.GetExecutor().GetProbBuy(), volatility: job.GetVolatility()}
	m.startsLate = job.GetExecutor().GetStart() != nil
	if len(job.GetSeats()) > 0 || job.GetNoise().GetWindows().GetSidesOnly() || job.GetNoise().GetKind() == pb.NoiseKind_NOISE_KIND_CROWD {
		return m, nil
	}
	if job.GetVolatilityFollowsRate() {
		m.volatility *= math.Sqrt(job.GetExecutor().GetRate().GetMin())
	}
	rules, err := exchange.MechanismOf(job.GetMechanism())
	if err != nil {
		return nil, err
	}
	newMechanism, hasTheory := mechanisms[job.GetMechanism()]
	if !hasTheory {
		return m, nil
	}
	f, sameFlow := newFlow(job.GetExecutor(), rules.TradesUnits())
	mechanism, err := newMechanism(job, f)
	if errors.Is(err, marketmaker.ErrPathDependent) {
		return m, nil
	} else if err != nil {
		return nil, err
	}
	m.mechanism, m.sameFlow, m.lead = mechanism, sameFlow, f.lead
	if sameFlow {
		m.exactDrift, m.asymptoticDrift = m.driftBefore(mechanism.exact), m.driftBefore(mechanism.asymptotic)
	}
	return m, nil
}

// remembered is how many ticks lie within the maker's memory at a tick.
func remembered(tick, memory int) int { return min(tick, cmp.Or(memory, tick)) }

// Exact averages the maker's belief over the law of the flow, with no limit taken. Here and
// below, t counts from the start of the meta-order.
func (m *Model) Exact(t int) Prediction {
	if !m.sameFlow {
		return unknown
	}
	tick := m.lead + t
	mean, theta := m.overSides(tick, m.mechanism.exact), m.maker.GetTheta()
	paired := mean.side
	if lean := 2*m.probBuy - 1; lean != 0 && m.opening() != 0 { // otherwise the twins' moves cancel
		paired -= lean * (m.mechanism.exact(tick, 0).side - m.opening())
	}
	variance := m.volatility*m.volatility*float64(tick-1) + theta*theta*max(0, mean.square-mean.side*mean.side)
	if m.lead > 0 { // it would need the joint law of the prices at two ticks
		variance = math.NaN()
	}
	return Prediction{
		Impact:       theta * (mean.side - m.exactDrift),
		Paired:       theta * paired,
		Variance:     variance,
		Spread:       theta * mean.spread,
		RateEstimate: mean.rate,
	}
}

// Asymptotic is the paper's large-t impact, in which a sum of finite variance is normal.
// With a flat prior and even odds that is θ erf(mean imbalance / 2√t).
func (m *Model) Asymptotic(t int) float64 {
	if !m.sameFlow {
		return math.NaN()
	}
	return m.maker.GetTheta() * (m.overSides(m.lead+t, m.mechanism.asymptotic).side - m.asymptoticDrift)
}

// Lambda is Kyle's: the slope, at zero, of the price against the net volume since the opening.
// There is none after a late start, or once the maker has begun to forget, since the price then no
// longer follows from the volume that is measured.
func (m *Model) Lambda(tick int) float64 {
	if memory := int(m.maker.GetMemory()); m.mechanism == nil || m.startsLate || memory > 0 && tick > memory {
		return math.NaN()
	}
	return m.maker.GetTheta() * m.mechanism.slope(tick)
}

// driftBefore is the mean of G (E[G] - opening) just before the start. Uneven odds make it other than 0.
func (m *Model) driftBefore(given func(tick int, side float64) beliefs) float64 {
	lean := 2*m.probBuy - 1
	if m.lead == 0 || lean == 0 || m.opening() == 0 {
		return 0
	}
	return lean * (given(m.lead, 0).side - m.opening())
}

func (m *Model) opening() float64 { return 2*m.maker.GetProbBuy() - 1 }

// overSides averages over the meta-order's side. Its side and square are of G (E[G] - opening).
func (m *Model) overSides(tick int, given func(tick int, side float64) beliefs) (mean beliefs) {
	opening, buying := m.opening(), m.probBuy
	if opening == 0 { // a sell mirrors a buy
		buying = 1
	}
	for _, side := range []float64{+1, -1} {
		weight := 0.5 + side*(buying-0.5)
		if weight == 0 {
			continue
		}
		b := given(tick, side)
		mean.side += weight * side * (b.side - opening)
		mean.square += weight * (b.square - 2*opening*b.side + opening*opening)
		mean.spread += weight * b.spread
		mean.rate += weight * b.rate
	}
	if math.Abs(mean.side) < 1e-14 { // only rounding, which would pass for a value on a log scale
		mean.side = 0
	}
	return mean
}
