package experiment

import (
	"context"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/internal/science/theory"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
	"github.com/impactsim/impactsim/recorder"
)

// Result is what a run measured. A number that does not apply is NaN. docs/outputs.md has the methods.
type Result struct {
	Experiment Experiment     // with every default filled in, unless it is a sweep
	Curve      []Point        // the rows of impact.csv
	Imbalance  []ImbalanceBin // of imbalance.csv
	Sizes      []SizeBin      // of sizes.csv
	Summary    Summary
	// Points are a sweep's results, in the order of Summary.Points; it has no rows of its own.
	// Once a million rows are in memory, [Run] leaves Curve and Imbalance to the points' folders.
	Points []*Result
}

// Point is one row of impact.csv. G is the meta-order's side, and p0 the opening price.
type Point struct {
	T                            int
	Impact, ImpactSE             float64 // the mean of G (price - p0)
	Paired, PairedSE             float64 // the mean of G (price - twin's price)
	Variance, VarianceSE         float64 // the variance of G (price - p0)
	Spread, SpreadSE             float64 // the mean of ask - bid before trade T
	RateEstimate, RateEstimateSE float64 // the mean of the maker's estimate of the rate, after trade T
	KyleLambda, KyleLambdaSE     float64 // the slope of [ImbalanceBin.Response] at zero imbalance

	TheoryExact        float64 // the expected Impact
	TheoryAsymptotic   float64 // the paper's large-t formula for it
	TheoryPaired       float64 // the expected Paired
	TheoryVariance     float64 // the expected Variance
	TheorySpread       float64 // the expected Spread
	TheoryRateEstimate float64 // the expected RateEstimate
	TheoryKyleLambda   float64 // the exact slope
}

// ImbalanceBin is one row of imbalance.csv: the episodes with about the same order flow up to tick T.
type ImbalanceBin struct {
	T                            int
	Imbalance                    float64 // their mean net volume bought
	Episodes                     int64
	Impact, ImpactSE             float64 // the mean of price - p0
	Response, ResponseSE         float64 // the same, less the fundamental's move
	RateEstimate, RateEstimateSE float64 // the mean of the maker's estimate of the rate
}

// SizeBin is one row of sizes.csv: the meta-orders of about the same size. σ and V are the realised
// volatility and the volume of each one's episode.
type SizeBin struct {
	Size             float64 // the mean of filled volume / V
	Episodes         int64
	Impact, ImpactSE float64 // the mean of G (price - p0) / σ as each meta-order ends
	Paired, PairedSE float64 // the same against the twin's price
}

// predict returns a curve with only its theory filled in. It takes extra traders to be idle, which
// only the run can tell: see dropTheory.
func (e Experiment) predict(ctx context.Context) ([]Point, error) {
	job := e.job(0, 0)
	job.Seats = slices.DeleteFunc(job.Seats, func(seat *pb.Seat) bool { return seat.GetRole() == pb.AgentRole_AGENT_ROLE_TRADER })
	model, err := theory.New(job)
	if err != nil {
		return nil, err
	}
	var curve []Point
	plan, point := e.plan(), blank[Point]()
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
		if point.TheoryKyleLambda = math.NaN(); slices.Contains(plan.Probes, point.T) {
			point.TheoryKyleLambda = model.Lambda(point.T)
		}
		curve = append(curve, point)
	}
	return curve, nil
}

// dropTheory empties a curve's theory if any extra trader has traded.
func dropTheory(curve []Point, sums *recorder.Sums) {
	traders := sums.Moments[recorder.Fills][exchange.ExecutorAccount+1:]
	if slices.ContainsFunc(traders, func(fills stats.Moments) bool { return fills.Mean > 0 }) {
		for row := range curve {
			tick := curve[row].T
			curve[row] = blank[Point]()
			curve[row].T = tick
		}
	}
}
