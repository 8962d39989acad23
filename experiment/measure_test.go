package experiment_test

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

// With Gaussian volumes the paper's formulas are exact, so they are the expected values here.
func TestBandsCoverCostReturnAndEstimate(t *testing.T) {
	t.Parallel()
	const speed, duration = 0.4, 12
	e := parsed(t, "{episodes: 300, ticks: 32, twin: false, market: {mechanism: batch, alpha: 0.2}, executor: {rate: 0.4, duration: 12, after: reverse}}")
	var cost float64
	for tick := 1.0; tick <= duration; tick++ {
		cost += math.Erf(speed*math.Sqrt(tick)/2) / duration
	}
	estimate := 2*math.Exp(-speed*speed*duration/4)/math.Sqrt(math.Pi*duration) + speed*math.Erf(speed*math.Sqrt(duration)/2)
	checkCoverage(t, e, func(hits bandHits, result *experiment.Result) {
		s, peak := result.Summary, result.Curve[duration-1]
		hits.addEstimate("cost per unit", s.Cost.PerUnit.Value, s.Cost.PerUnit.SE, cost)
		hits.addEstimate("return time", s.ReturnTime.Value, s.ReturnTime.SE, 2*duration)
		hits.addEstimate("rate estimate", peak.RateEstimate, peak.RateEstimateSE, estimate)
	})
}

func resultOf(t *testing.T, file string) *experiment.Result {
	t.Helper()
	result, err := experiment.Run(t.Context(), parsed(t, file), experiment.Options{InProcess: true})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestTheAggregateImpactIsTheErrorFunction(t *testing.T) {
	t.Parallel()
	const theta, scale = 3, 7
	result := resultOf(t, "{episodes: 3000, ticks: 20, twin: false, market: {mechanism: batch, theta: 3}, noise: {scale: 7}}")
	var episodes int64
	for _, bin := range result.Imbalance {
		// Curvature within a bin moves its mean by under a thousandth.
		if want := theta * math.Erf(bin.Imbalance/scale/math.Sqrt(2*float64(bin.T))); math.Abs(bin.Response-want) > 1e-3*theta {
			t.Errorf("%+v has not the response %g", bin, want)
		}
		episodes += bin.Episodes
	}
	last, want := result.Curve[19], theta*math.Sqrt(2/(math.Pi*20))/scale
	if episodes != 2*3000 || !(math.Abs(last.KyleLambda-want) < 3*last.KyleLambdaSE && last.KyleLambdaSE < 0.005*want) {
		t.Errorf("the bins of two ticks hold %d episodes, and lambda is %g ± %g, not %g", episodes, last.KyleLambda, last.KyleLambdaSE, want)
	}
	if !math.IsNaN(last.Spread) || !math.IsNaN(result.Curve[18].KyleLambda) {
		t.Errorf("a batch has the spread %g, and tick 19 the lambda %g", last.Spread, result.Curve[18].KyleLambda)
	}
}

// The ledger is kept by the exchange, apart from the recorder. Without a fundamental, what the
// executor gains at the true value is theta a unit less its shortfall.
func TestTheCostAgreesWithTheLedger(t *testing.T) {
	t.Parallel()
	for _, rest := range []string{
		"market: {alpha: 0}, executor: {rate: 0.3, duration: {law: uniform, min: 1, max: 30}}",
		"market: {alpha: 0}, executor: {rate: 0.3, size: 7}, agents: [{name: m, kind: momentum}]",
		"market: {alpha: 0, mechanism: batch}, executor: {rate: 0.3, size: 7}",
	} {
		s := resultOf(t, "{episodes: 100, ticks: 30, "+rest+"}").Summary
		executor, cost := s.Agents[2], s.Cost
		if !(math.Abs(cost.Volume.Value-executor.Position.Value)+math.Abs(cost.Volume.Value-cost.Shortfall.Value-executor.Profit.Value) < 1e-9) {
			t.Errorf("%s: the cost is %+v, but the ledger has %+v", rest, cost, executor)
		}
	}
}

// A maker that knows the rate has an impact of ν²t θ, so the exponent must come out as 1 and not as ½.
func TestTheSizeLawTellsLinearFromSquareRoot(t *testing.T) {
	t.Parallel()
	for kind, want := range map[string]float64{"known": 1, "bayes": 0.5} {
		law := resultOf(t, `{episodes: 3000, ticks: 60, market: {mechanism: batch, alpha: 100}, maker: {kind: `+kind+`},
executor: {rate: 0.01, duration: {law: log-uniform, min: 1, max: 60}}}`).Summary.SizeLaws[0]
		if !(math.Abs(law.Exponent.Value-want) < 4*law.Exponent.SE && law.Exponent.SE < 0.02) {
			t.Errorf("%s: the exponent is %+v, not %g", kind, law.Exponent, want)
		}
	}
}

func TestOddRunsLeaveCleanFiles(t *testing.T) {
	t.Parallel()
	unclean := regexp.MustCompile(`(?m)(^|[, ])-0(,|$)|NaN|Inf`)
	for _, rest := range []string{
		"episodes: 1, ticks: 1",
		"episodes: 70, ticks: 12, executor: {rate: 0, side: sell}, market: {alpha: 0}",
		"episodes: 70, ticks: 12, maker: {prob_buy: 0}, market: {alpha: 0}, executor: {duration: 3, after: reverse}",
		"episodes: 70, ticks: 12, executor: {legs: [{ticks: 3, rate: 1}, {ticks: 6, rate: -1}]}",
		"episodes: 70, ticks: 12, market: {mechanism: batch, theta: 1e9}, noise: {kind: stable, tail: 0.5, scale: 1e9}",
	} {
		result, dir := runInFolder(t, parsed(t, "{"+rest+"}"), experiment.Options{InProcess: true})
		for _, name := range []string{"impact.csv", "imbalance.csv", "sizes.csv", "summary.json", "report.html"} {
			if found := unclean.FindString(contentOf(t, dir, name)); found != "" {
				t.Errorf("%s: %s has %q", rest, name, found)
			}
		}
		if found := unclean.FindString(result.String()); found != "" {
			t.Errorf("%s: the text has %q", rest, found)
		}
		if back := result.Summary.ReturnTime.Value; strings.Contains(rest, "legs") && !(math.Abs(back-6) <= 4*result.Summary.ReturnTime.SE) {
			t.Errorf("three buys and then sales bring the price back at %g", back)
		}
	}
}
