package experiment_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

var drawnExperiments = flag.Int("experiments", 200, "how many experiments TestIntervalsCoverAcrossAllKeys draws")

// drawKeys returns overrides for every key that keeps an exact theory, small runs and rare events too.
func drawKeys(r *rand.Rand) (overrides []string) {
	pick := func(choices ...string) string {
		choice := choices[r.IntN(len(choices))]
		overrides = append(overrides, strings.Fields(choice)...)
		return choice
	}
	inBatch := pick("", "market.mechanism=batch") != ""
	pick("episodes=3", "episodes=12", "episodes=20", "episodes=50", "episodes=150", "episodes=400", "episodes=1500")
	pick("", "", "lanes=128", "twin=false")
	pick("", "market.theta=30", "market.alpha=0", "market.alpha=0.1", "market.volatility=0.02")
	pick("", "", "maker.prob_buy=0.8", "maker.prob_buy=0.03")
	pick("", "", "", "maker.memory=7")
	pick("", "", "executor.side=buy", "executor.side=sell")
	pick("", "", "executor.after=reverse")
	pick("", "", "executor.start=15")
	pick("executor.rate=0.001", "executor.rate=0.02", "executor.rate=0.1", "executor.rate=0.3")
	pick("executor.duration=3", "executor.duration=20", "executor.duration=20 executor.schedule=front-loaded",
		"executor.duration=25 executor.schedule=almgren-chriss", `executor.legs=[{"ticks":9,"rate":0.3},{"ticks":20,"rate":-0.2}]`)
	if !inBatch {
		pick("", "", "maker.kind=known", "maker.kind=known maker.rate=0.6", "maker.prior=cutoff", "maker.prior=power", "maker.kind=plugin-bayes", "maker.kind=plugin-mle")
		return overrides
	}
	pick("", "", "maker.kind=known", "maker.kind=known maker.rate=2", "maker.kind=plugin-bayes", "maker.kind=plugin-mle")
	pick("", "noise.scale=0.1", "noise.kind=stable", "noise.kind=stable noise.tail=1.001", "noise.kind=short-memory", "noise.kind=long-memory", "noise.kind=mean-reverting")
	pick("", "", "", "maker.noise.kind=gaussian", "maker.noise.scale=3")
	return overrides
}

// The experiments are independent, and each gives one interval of each quantity. The long form is
// go test ./experiment -run AcrossAllKeys -experiments 3000 -v
func TestIntervalsCoverAcrossAllKeys(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(1, 2))
	covered, printed := map[string]float64{}, map[string]float64{}
	for seed := 0; seed < *drawnExperiments; {
		overrides := append(drawKeys(r), fmt.Sprint("seed=", seed))
		e, err := experiment.Parse([]byte("ticks: 50"), overrides...)
		if err != nil { // keys that do not go together
			continue
		}
		seed++
		result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
		if err != nil {
			t.Fatal(overrides, err)
		}
		p, probe := result.Curve[r.IntN(len(result.Curve))], result.Curve[[]int{9, 19, len(result.Curve) - 1}[r.IntN(3)]]
		estimates := map[string]experiment.Estimate{
			"impact":        {Value: p.Impact, SE: p.ImpactSE, Theory: p.TheoryExact},
			"paired":        {Value: p.Paired, SE: p.PairedSE, Theory: p.TheoryPaired},
			"variance":      {Value: p.Variance, SE: p.VarianceSE, Theory: p.TheoryVariance},
			"spread":        {Value: p.Spread, SE: p.SpreadSE, Theory: p.TheorySpread},
			"rate estimate": {Value: p.RateEstimate, SE: p.RateEstimateSE, Theory: p.TheoryRateEstimate},
			"lambda":        {Value: probe.KyleLambda, SE: probe.KyleLambdaSE, Theory: probe.TheoryKyleLambda},
			"paired peak":   result.Summary.Peak.Paired,
			"return time":   result.Summary.ReturnTime,
		}
		if exponents := result.Summary.Exponents; len(exponents) > 0 {
			estimates["exponent"] = exponents[r.IntN(len(exponents))].Estimate
		}
		for name, x := range estimates {
			if math.IsNaN(x.Value + x.SE + x.Theory) {
				continue
			}
			printed[name]++
			// A quantity that is the same in every episode is right to within rounding.
			if miss := math.Abs(x.Value - x.Theory); miss <= 1.96*x.SE+1e-7*max(e.Market.Theta, math.Abs(x.Theory)) {
				covered[name]++
			} else if miss > 4*x.SE {
				t.Logf("%s at t = %d or %d is %+v with %v", name, p.T, probe.T, x, overrides)
			}
		}
	}
	if len(printed) != 9 {
		t.Errorf("only %v were printed", printed)
	}
	for _, name := range slices.Sorted(maps.Keys(printed)) {
		share, report := covered[name]/printed[name], t.Logf
		// About 95% is from 93%, which 20 normal episodes give, less 3.5 binomial deviations.
		if share < 0.93-3.5*math.Sqrt(0.93*0.07/printed[name]) {
			report = t.Errorf
		}
		report("%s: %.1f%% of %.0f intervals cover the exact value", name, 100*share, printed[name])
	}
}
