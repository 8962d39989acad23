package experiment

import (
	"context"
	"math"

	"github.com/impactsim/impactsim/internal/recorder"
	"github.com/impactsim/impactsim/internal/stats"
	"github.com/impactsim/impactsim/internal/theory"
	"github.com/impactsim/impactsim/internal/version"
)

// Result is what a run measured. A number that does not apply is NaN.
type Result struct {
	Experiment Experiment // with every default filled in
	Curve      []Point    // the rows of impact.csv
	Summary    Summary
}

// Point is one row of impact.csv. G is the meta-order's side, and p0 the opening price.
type Point struct {
	T                    int
	Impact, ImpactSE     float64 // the mean of G (price - p0)
	Paired, PairedSE     float64 // the mean of G (price - twin's price)
	Variance, VarianceSE float64 // the variance of G (price - p0)
	Spread, SpreadSE     float64 // the mean of ask - bid before trade T

	TheoryExact      float64 // the expected Impact
	TheoryAsymptotic float64 // the paper's large-t formula for it
	TheoryPaired     float64 // the expected Paired
	TheoryVariance   float64 // the expected Variance
	TheorySpread     float64 // the expected Spread
}

func blankPoint(tick int) Point {
	point := Point{T: tick}
	for _, c := range point.columns() {
		*c.value = math.NaN()
	}
	return point
}

func (e Experiment) plan() recorder.Plan { return recorder.NewPlan(e.Ticks, e.peakTick()) }

// predict returns a curve with only its theory filled in.
func (e Experiment) predict(ctx context.Context) ([]Point, error) {
	model, err := theory.New(e.job(0, 0))
	if err != nil {
		return nil, err
	}
	var curve []Point
	for _, tick := range e.plan().Rows {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		point, exact := blankPoint(tick), model.Exact(tick)
		point.TheoryExact, point.TheoryVariance, point.TheorySpread = exact.Impact, exact.Variance, exact.Spread
		point.TheoryAsymptotic = model.Asymptotic(tick)
		if e.Twin {
			point.TheoryPaired = exact.Paired
		}
		curve = append(curve, point)
	}
	return curve, nil
}

// newResult adds the measurements to a predicted curve.
func newResult(e Experiment, curve []Point, sums *recorder.Sums) *Result {
	for row := range curve {
		point, impact, spread := &curve[row], sums.Moments[recorder.Impact][row], sums.Moments[recorder.Spread][row]
		point.Impact, point.ImpactSE = impact.Mean, impact.SE()
		point.Variance, point.VarianceSE = impact.Variance(), impact.VarianceSE()
		point.Spread, point.SpreadSE = spread.Mean, spread.SE()
		if e.Twin {
			paired := sums.Moments[recorder.Paired][row]
			point.Paired, point.PairedSE = paired.Mean, paired.SE()
		}
	}

	plan := e.plan()
	peak := curve[plan.Peak]
	summary := Summary{
		Version:  version.Number,
		Name:     e.Name,
		Episodes: e.Episodes,
		Ticks:    e.Ticks,
		Trades:   e.Episodes * int64(e.Ticks),
		Peak: Peak{
			T:      peak.T,
			Impact: Estimate{peak.Impact, peak.ImpactSE, peak.TheoryExact},
			Paired: Estimate{peak.Paired, peak.PairedSE, peak.TheoryPaired},
		},
		Exponents: []Exponent{},
	}
	if e.Twin {
		summary.TwinTrades = summary.Trades
	}
	for _, name := range []string{recorder.Paired, recorder.Impact} {
		if exponent, fitted := fitGrowth(name, plan, curve, sums); fitted {
			summary.Exponents = append(summary.Exponents, exponent)
		}
	}
	for i, name := range sums.Accounts {
		mean := func(table string) Estimate {
			return Estimate{sums.Moments[table][i].Mean, sums.Moments[table][i].SE(), math.NaN()}
		}
		summary.Agents = append(summary.Agents, AgentSummary{name, mean(recorder.Fills), mean(recorder.Position), mean(recorder.Profit)})
	}
	return &Result{Experiment: e, Curve: curve, Summary: summary}
}

func fitGrowth(name string, plan recorder.Plan, curve []Point, sums *recorder.Sums) (Exponent, bool) {
	sample, measured := sums.CoMoments[recorder.GrowthOf(name)]
	if !measured {
		return Exponent{}, false
	}
	ticks := plan.Ticks(plan.Growth)
	value, se := stats.PowerLaw(ticks, sample)
	expected := make([]float64, len(ticks))
	for i, row := range plan.Growth {
		if expected[i] = curve[row].TheoryExact; name == recorder.Paired {
			expected[i] = curve[row].TheoryPaired
		}
	}
	return Exponent{
		Name: "growth", Curve: name, From: int(ticks[0]), To: int(ticks[len(ticks)-1]),
		Estimate: Estimate{value, se, stats.Exponent(ticks, expected)},
		Low:      value - stats.Z95*se, High: value + stats.Z95*se,
	}, !math.IsNaN(value)
}
