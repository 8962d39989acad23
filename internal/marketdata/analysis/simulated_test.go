package analysis

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

// Expected values here are the paper's formulas.

func expectNoImpact(t *testing.T, sound, null folder) {
	t.Helper()
	for _, key := range []string{"response", "lambda", "slope", "theta", "mean_impact"} {
		null.expect(t, key, 0, sound.estimate(key).Value/4)
	}
	for _, key := range []string{"sign_exponent", "lambda_exponent", "impact_exponent", "impact_left"} {
		if null.estimate(key).Known() {
			t.Errorf("shuffled signs have a %s of %+v", key, null.estimate(key))
		}
	}
	mustMention(t, null.text(experimentFile), "NOT CALIBRATED")
}

func TestSequentialTapeGivesBackItsModel(t *testing.T) {
	const theta, rate, volatility, duration = 2, 0.04, 0.03, 128
	tape := simulated(t, fmt.Sprintf("{episodes: 8000, ticks: 192, market: {theta: %v, volatility: %v}, executor: {rate: %v, duration: %v}}", theta, volatility, rate, duration))
	atItsEnd := func(o *Options) { o.Window = duration }
	f := analyzed(t, tape, atItsEnd)

	// With unit trades the posterior is a binomial tail of t+1 coins, so lambda is θ √(2/(π(t+1))).
	// Over the fitted windows, 16 to 128, its exponent is a little short of -1/2.
	lambda := theta * math.Sqrt(2/(math.Pi*(duration+1)))
	f.expect(t, "lambda", lambda, lambda/30)
	f.expect(t, "lambda_exponent", -0.5*math.Log(129.0/17)/math.Log(128/16), 0.01)
	f.expect(t, "theta", theta, 0.02)
	f.expect(t, "volatility", volatility, volatility/20)
	f.expect(t, "mean_impact", theta*math.Erf(rate*math.Sqrt(duration)/2), 0.02)
	f.expect(t, "impact_exponent", 0.5, 0.05)
	f.expect(t, "impact_left", 1/math.Sqrt(1.5), 0.025) // the episodes end at 1.5 durations
	f.expect(t, "variance_constant", theta*theta/3.0, 0.03)
	mustMention(t, f.varianceVerdict(), "in line with")
	mustMention(t, f.spreadVerdict(), "in line with")
	mustMention(t, f.text(experimentFile), "mechanism: sequential", "ticks: 192", "duration: 128")

	expectNoImpact(t, f, analyzed(t, tape, atItsEnd, shuffled))
}

func TestAMakerWhoKnowsTheRateHasLinearImpact(t *testing.T) {
	const rate = 0.03
	f := analyzed(t, simulated(t, fmt.Sprintf("{episodes: 16000, ticks: 64, market: {volatility: 0.005}, maker: {kind: known, rate: %v}, executor: {rate: %[1]v}}", rate)))
	f.expect(t, "impact_exponent", 1, 0.1)
	near(t, "lambda", f.row("lambda.csv", "64"), math.Atanh(rate), rate/100)
	if verdict := f.varianceVerdict(); strings.Contains(verdict, "in line with") || !strings.Contains(verdict, "predicted") {
		t.Errorf("such a maker has no constant term of θ²/3: %s", verdict)
	}
}

func TestBatchTapeGivesBackItsLambdaAndTail(t *testing.T) {
	const theta, scale, ticks = 3, 50, 64
	file := fmt.Sprintf("{episodes: 6000, ticks: %v, market: {mechanism: batch, theta: %v, volatility: 0.05}, noise: {scale: %v}, executor: {rate: 3, side: buy}}", ticks, theta, scale)
	tape := simulated(t, file)
	f := analyzed(t, tape)
	lambda := theta * math.Sqrt(2/(math.Pi*ticks)) / scale
	f.expect(t, "lambda", lambda, lambda/40)
	f.expect(t, "lambda_exponent", -0.5, 0.01)
	f.expect(t, "impact_exponent", 0.5, 0.07)
	f.expect(t, "theta", theta, 0.04)
	f.expect(t, "variance_constant", theta*theta/3.0, 0.06)
	mustMention(t, f.spreadVerdict(), "no quotes")
	// Every meta-order buys, so the volume and the price still rise together on average.
	analyzed(t, tape, shuffled).expect(t, "slope", 0, lambda/50)

	analyzed(t, simulated(t, file, "episodes=2000", "noise.kind=stable", "noise.tail=1.2")).expect(t, "volume_tail_exponent", 1.2, 0.04)
}

func TestLongMemoryTapeGivesBackItsExponents(t *testing.T) {
	const eta = 0.6
	tape := simulated(t, fmt.Sprintf("{episodes: 3000, ticks: 256, market: {mechanism: batch, alpha: 0}, noise: {kind: long-memory, eta: %v, scale: 7}, executor: {rate: 0.01}}", eta))
	f := analyzed(t, tape)
	f.expect(t, "sign_exponent", eta, 0.03)

	// Lambda is θ √(2/π) over the deviation of the summed noise.
	var variance float64
	for i := range 256 {
		for j := range 256 {
			variance += 49 * math.Pow(1+float64((i-j)*(i-j)), -eta/2)
		}
	}
	// Without news the points have no scatter, and what is left is the cubic's own error of 0.5%.
	if got, want := f.estimate("lambda").Value, math.Sqrt(2/math.Pi/variance); math.Abs(got/want-1) > 0.01 {
		t.Errorf("lambda is %v, want %v", got, want)
	}
	e := must(experiment.Load(filepath.Join(f.dir, experimentFile)))
	if e.Noise.Kind != "long-memory" || math.Abs(e.Noise.Eta-f.estimate("sign_exponent").Value) > 1e-3 || math.Abs(e.Noise.Scale/7-1) > 0.15 {
		t.Errorf("the calibrated noise is %+v", e.Noise)
	}
}

func TestCalibratedExperimentBehavesAsTheTape(t *testing.T) {
	// Such volumes are beyond an experiment's limits, so it counts them in billions.
	tape := analyzed(t, imported(t, kyleMarket(12_000, 2e10)), func(o *Options) { o.Window = 32 })
	model := analyzed(t, simulated(t, tape.text(experimentFile), "ticks=32"))
	slope, volatility := 1e9*tape.estimate("slope").Value, tape.estimate("volatility").Value
	model.expect(t, "slope", slope, slope/40)
	model.expect(t, "volatility", volatility, volatility/40)
	// On the tape, each order and each piece of news adds a variance of 0.25.
	if got := model.row("meta_variance.csv", "32").Value; math.Abs(got/16-1) > 0.25 {
		t.Errorf("the variance after 32 ticks is %v, and the tape's is 16", got)
	}
	// The maker's price bends where the tape's is straight, so it is √2 times as steep at zero, and that is said.
	said := regexp.MustCompile(`misses the tape's Kyle's lambda over 32 orders: it gives (\S+) against`).FindStringSubmatch(strings.Join(tape.Warnings, "\n"))
	if said == nil || len(tape.Warnings) != 1 {
		t.Fatalf("the warnings are %q", tape.Warnings)
	}
	model.expect(t, "lambda", 1e9*must(strconv.ParseFloat(said[1], 64)), slope/5)
}
