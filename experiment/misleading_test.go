package experiment_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
)

func hasNote(result *experiment.Result, words string) bool {
	return strings.Contains(strings.Join(result.Summary.Notes, " "), words) && strings.Contains(result.String(), words)
}

func TestACurveThatTouchesZeroHasAReturnTime(t *testing.T) {
	t.Parallel()
	for seed := range 12 {
		for _, ticks := range []int{80, 120} {
			file := fmt.Sprintf("{seed: %d, episodes: 50, ticks: %d, market: {mechanism: batch}, executor: {side: buy, duration: 40, after: reverse}}", seed, ticks)
			if back := resultOf(t, file).Summary.ReturnTime; !(math.Abs(back.Value-80)+math.Abs(back.Theory-80) < 1e-6) {
				t.Errorf("%s: the price is back at %+v", file, back)
			}
		}
	}
}

func TestTooFewFillsGiveNoErrorBar(t *testing.T) {
	t.Parallel()
	const file = "{episodes: 20, ticks: 60, seed: 16, executor: {duration: 50, rate: %v}}"
	rare, common := resultOf(t, fmt.Sprintf(file, 0.001)), resultOf(t, fmt.Sprintf(file, 0.3))
	if s := rare.Summary; !math.IsNaN(s.Cost.PerUnit.SE) || !math.IsNaN(s.Peak.Paired.SE) || math.IsNaN(s.Cost.PerUnit.Value) || !hasNote(rare, "Too few fills") {
		t.Errorf("it gives %+v", s)
	}
	if s := common.Summary; !(s.Cost.PerUnit.SE > 0 && s.Peak.Paired.SE > 0) {
		t.Errorf("with 15 fills an episode it gives %+v", s)
	}
}

func TestLambdaIsPredictedAsItIsMeasured(t *testing.T) {
	t.Parallel()
	for _, p := range resultOf(t, "{ticks: 50, twin: false}").Curve {
		if (p.T == 20 || p.T == 50) && !(math.Abs(p.KyleLambda-p.TheoryKyleLambda) < 1.96*p.KyleLambdaSE) {
			t.Errorf("at t = %d it is %v ± %v, and the theory %v", p.T, p.KyleLambda, p.KyleLambdaSE, p.TheoryKyleLambda)
		}
	}
}

func TestAMeanThatDoesNotSettleIsLeftOut(t *testing.T) {
	t.Parallel()
	result := resultOf(t, "{episodes: 200, ticks: 5, market: {mechanism: batch}, noise: {kind: stable, tail: 1.001}}")
	if p := result.Curve[4]; !math.IsNaN(p.RateEstimate) || !(p.ImpactSE > 0) || !hasNote(result, "no variance") {
		t.Errorf("it gives %+v", p)
	}
}

func TestOneSizeGivesNoSizeExponent(t *testing.T) {
	t.Parallel()
	// Fat tails spread the episodes' volumes, and so Q/V, over many bins.
	law := resultOf(t, "{episodes: 3000, ticks: 10, market: {mechanism: batch}, noise: {kind: student, tail: 2.1}, executor: {rate: 0.1}}").Summary.SizeLaws[0]
	if !math.IsNaN(law.Exponent.Value) || !(law.RootPrefactor.Value > 0) {
		t.Errorf("it gives %+v", law)
	}
}

func TestALateExecutorPaysForEveryFill(t *testing.T) {
	t.Parallel()
	e := parsed(t, "{episodes: 50, ticks: 60, market: {alpha: 0}, executor: {rate: 1, duration: 20}, agents: [{name: late, role: executor}]}")
	late := agents.Func(func(m *agents.Market) float64 {
		if m.Tick >= 19 && math.Abs(m.Position) < 15 {
			return m.MetaOrder.Side
		}
		return 0
	})
	result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true, Agents: map[string]agents.Agent{"late": late}})
	if err != nil {
		t.Fatal(err)
	}
	// Without a fundamental, the ledger's profit is theta a unit less the shortfall.
	cost, profit := result.Summary.Cost, result.Summary.Agents[2].Profit.Value
	if cost.Volume.Value != 15 || cost.Completed.Value != 0.75 || math.Abs(cost.PerUnit.Value-(1-profit/15)) > 1e-12 || !strings.Contains(result.String(), "filled: 0.75") {
		t.Errorf("the cost is %+v, and the profit %v", cost, profit)
	}
}

// The price is a step that is narrower than the bins, and the cubic and the quintic happen to agree on a wrong slope.
func TestLambdaIsLeftOutWhereThePriceIsAStep(t *testing.T) {
	t.Parallel()
	result := resultOf(t, `{seed: 2436, episodes: 400, ticks: 50, twin: false, market: {mechanism: batch, volatility: 0.02},
maker: {kind: known, rate: 2, prob_buy: 0.03}, executor: {rate: 0.1, duration: 20, schedule: front-loaded}}`)
	if p := result.Curve[19]; !math.IsNaN(p.KyleLambda) || !hasNote(result, "lambda is left out at t = 10; 20") {
		t.Errorf("it gives %v ± %v, and the theory %v", p.KyleLambda, p.KyleLambdaSE, p.TheoryKyleLambda)
	}
}

func TestJumpsThatARunHasNotMetGiveNoErrorBar(t *testing.T) {
	t.Parallel()
	const file = "{episodes: %d, ticks: 5, market: {mechanism: batch}, maker: {kind: plugin-mle, prob_buy: %v}, executor: {side: buy, rate: %v}}"
	// About one episode in 10^4 jumps where its twin does not, and that is most of the exact impact.
	unmet := resultOf(t, fmt.Sprintf(file, 400, 0.03, 0.001))
	if s := unmet.Summary; !(s.Peak.Paired.Value < s.Peak.Paired.Theory/2) || !math.IsNaN(s.Peak.Paired.SE) || !math.IsNaN(s.Cost.PairedPerUnit.SE) ||
		!math.IsNaN(s.Peak.PairedAtEnd.SE) || !hasNote(unmet, "jumps in rare episodes") {
		t.Errorf("it gives %+v", s)
	}
	for _, enough := range []string{fmt.Sprintf(file, 4000, 0.03, 0.5), fmt.Sprintf(file, 400, 0.5, 0.001)} {
		if peak := resultOf(t, enough).Summary.Peak.Paired; !(math.Abs(peak.Value-peak.Theory) < 4*peak.SE) {
			t.Errorf("%s gives %+v", enough, peak)
		}
	}
}
