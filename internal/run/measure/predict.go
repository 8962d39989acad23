package measure

import (
	"context"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/table"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/internal/science/theory"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Predict returns a curve with only its theory filled in. It takes extra traders to be idle, which
// only the run can tell: see dropTheory.
func Predict(ctx context.Context, e spec.Filled) ([]result.Point, error) {
	job := e.Job(0)
	job.Seats = slices.DeleteFunc(job.Seats, func(seat *pb.Seat) bool { return seat.GetRole() == pb.AgentRole_AGENT_ROLE_TRADER })
	model, err := theory.New(job)
	if err != nil {
		return nil, err
	}
	var curve []result.Point
	plan, point := PlanOf(job), table.Blank[result.Point]()
	for _, point.T = range plan.Rows {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		exact := model.Exact(point.T)
		point.TheoryExact, point.TheoryVariance, point.TheorySpread = exact.Impact, exact.Variance, exact.Spread
		point.TheoryAsymptotic, point.TheoryRateEstimate = model.Asymptotic(point.T), exact.RateEstimate
		if e.Twin {
			point.TheoryPaired = exact.Paired
		}
		point.TheoryKyleLambda = math.NaN()
		if slices.Contains(plan.Probes, point.T) {
			point.TheoryKyleLambda = model.Lambda(point.T)
		}
		curve = append(curve, point)
	}
	return curve, nil
}

// dropTheory empties a curve's theory if any extra trader has traded.
func dropTheory(curve []result.Point, total *sums.Sums) {
	traders := total.Moments[sums.Fills][exchange.ExecutorAccount+1:]
	if slices.ContainsFunc(traders, func(fills stats.Moments) bool { return fills.Mean > 0 }) {
		for row := range curve {
			tick := curve[row].T
			curve[row] = table.Blank[result.Point]()
			curve[row].T = tick
		}
	}
}
