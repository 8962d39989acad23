// Package theory predicts what an experiment should measure. The simulation never calls it.
package theory

import (
	"math"

	"github.com/impactsim/impactsim/internal/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Prediction holds the expected values of impact.csv's measured columns at one tick.
type Prediction struct{ Impact, Paired, Variance, Spread float64 }

// Model predicts one experiment. It keeps scratch space, so it serves one goroutine.
type Model struct {
	maker      *pb.MakerSpec
	executor   *pb.ExecutorSpec
	volatility float64
	belief     marketmaker.Belief
	laws       lawMaker
	limit      limitCurve
}

// New returns the theory of the market that a job describes.
func New(job *pb.RunBatch) (*Model, error) {
	maker, executor, volatility := job.GetMaker(), job.GetExecutor(), job.GetVolatility()
	if job.GetVolatilityFollowsRate() {
		volatility *= math.Sqrt(executor.GetRate().GetMin())
	}
	belief, err := marketmaker.NewBelief(maker)
	if err != nil {
		return nil, err
	}
	return &Model{maker: maker, executor: executor, volatility: volatility, belief: belief, limit: newLimitCurve(maker)}, nil
}

// drift is the mean sign of the trade at a tick, under a buy meta-order.
func (s *Model) drift(tick int) float64 {
	switch {
	case tick <= int(s.executor.GetDuration().GetMin()):
		return s.executor.GetRate().GetMin()
	case s.executor.GetAfter() == pb.After_AFTER_REVERSE:
		return -s.executor.GetRate().GetMin()
	default:
		return 0
	}
}

// flow describes the first ticks under a buy meta-order.
func (s *Model) flow(ticks int) []stretch {
	active := min(ticks, int(s.executor.GetDuration().GetMin()))
	return []stretch{{active, s.drift(active)}, {ticks - active, s.drift(ticks)}}
}

// Exact sums the maker's belief over the law of the number of buys, with no limit taken.
func (s *Model) Exact(tick int) Prediction {
	theta, opening := s.maker.GetTheta(), 2*s.maker.GetProbBuy()-1
	var move, square, spread, twinMove float64
	market := s.laws.of(s.flow(tick - 1))
	twin := s.laws.of([]stretch{{tick - 1, 0}})

	for _, side := range []float64{+1, -1} {
		weight := 0.5 + side*(s.executor.GetProbBuy()-0.5)
		// quotes gives G (price - opening price) after a trade with the meta-order and against it.
		quotes := func(agreeing int) (with, against float64) {
			if side > 0 {
				return s.belief.Side(tick, agreeing+1) - opening, s.belief.Side(tick, agreeing) - opening
			}
			return opening - s.belief.Side(tick, tick-1-agreeing), opening - s.belief.Side(tick, tick-agreeing)
		}
		agrees := (1 + s.drift(tick)) / 2
		for i, chance := range market.chances {
			with, against := quotes(market.first + i)
			move += weight * chance * (agrees*with + (1-agrees)*against)
			square += weight * chance * (agrees*with*with + (1-agrees)*against*against)
			spread += weight * chance * (with - against)
		}
		for i, chance := range twin.chances {
			with, against := quotes(twin.first + i)
			twinMove += weight * chance * (with + against) / 2
		}
	}
	return Prediction{
		Impact:   theta * move,
		Paired:   theta * (move - twinMove),
		Variance: s.volatility*s.volatility*float64(tick-1) + theta*theta*max(0, square-move*move),
		Spread:   theta * spread,
	}
}
