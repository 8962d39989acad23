package analysis

import (
	"fmt"
	"math"
	"strings"
	"testing"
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
	tape := simulated(t, fmt.Sprintf("{episodes: 8000, ticks: 384, market: {theta: %v, volatility: %v}, executor: {rate: %v, duration: %v}}", theta, volatility, rate, duration))
	atItsEnd := func(o *Options) { o.Window = duration }
	f := analyzed(t, tape, atItsEnd)

	lambda := theta * math.Sqrt(2/(math.Pi*duration))
	f.expect(t, "lambda", lambda, lambda/30)
	f.expect(t, "lambda_exponent", -0.5, 0.02)
	f.expect(t, "theta", theta, 0.02)
	f.expect(t, "volatility", volatility, volatility/20)
	f.expect(t, "mean_impact", theta*math.Erf(rate*math.Sqrt(duration)/2), 0.02)
	f.expect(t, "impact_exponent", 0.5, 0.05)
	f.expect(t, "impact_left", 1/math.Sqrt(3), 0.05)
	f.expect(t, "variance_constant", theta*theta/3.0, 0.03)
	mustMention(t, f.varianceVerdict(), "in line with")
	mustMention(t, f.spreadVerdict(), "in line with")
	mustMention(t, f.text(experimentFile), "mechanism: sequential", "ticks: 384", "duration: 128")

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
