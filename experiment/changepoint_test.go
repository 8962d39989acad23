package experiment_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/experiment/spec"
)

func TestAnEndlessLifetimeIsThePapersMaker(t *testing.T) {
	t.Parallel()
	for _, overrides := range []string{"maker.prob_buy=0.7", "maker.prior=power", inBatch} {
		want := curveOf(t, variant(t, overrides, 20, 40, 0.23))
		e := variant(t, overrides+" maker.kind=changepoint maker.lifetime=endless", 20, 40, 0.23)
		saved, err := experiment.Parse(spec.Fill(e, nil).YAML())
		if err != nil || fmt.Sprint(curveOf(t, saved)) != fmt.Sprint(want) {
			t.Errorf("%s: it differs, or %v", overrides, err)
		}
	}
}

func TestTheChangePointMakerPricesAReplayAndRealFlow(t *testing.T) {
	t.Parallel()
	volumes := autoregressive(1, 3000)
	for i := range volumes {
		volumes[i] *= 50
	}
	onTape := " noise.kind=tape " + importVolumes(t, t.TempDir(), volumes)
	for _, overrides := range []string{"", inBatch + "noise.kind=crowd", onTape, inBatch + onTape} {
		seeking := []string{"maker.kind=changepoint", "maker.lifetime=20", "maker.prior=cutoff"}
		recording := experiment.Options{InProcess: true, Dir: t.TempDir()}
		if _, err := experiment.Run(t.Context(), variant(t, overrides, 40, 40, 0.23), recording); err != nil {
			t.Fatal(err)
		}
		again, err := experiment.Replay(t.Context(), recording.Dir, experiment.Options{}, seeking...)
		if err != nil {
			t.Fatal(overrides, err)
		}
		fresh, err := experiment.Run(t.Context(), variant(t, overrides+" "+strings.Join(seeking, " "), 40, 40, 0.23), experiment.Options{InProcess: true})
		if err != nil {
			t.Fatal(overrides, err)
		}
		if fmt.Sprint(again.Curve) != fmt.Sprint(fresh.Curve) || !(fresh.Curve[29].Paired > 0) {
			t.Errorf("%s: a replay gives %+v, and a run %+v", overrides, again.Curve[29], fresh.Curve[29])
		}
		if assumed := fresh.Experiment.Maker.Noise; overrides == inBatch+onTape && (assumed.Kind != "gaussian" || math.Abs(assumed.Scale/50-1) > 0.1) {
			t.Errorf("the maker assumes %+v", assumed)
		}
	}
}

func TestHerdingBiasesThePlainAverageAlone(t *testing.T) {
	t.Parallel()
	for _, mechanism := range []string{"", inBatch} {
		for _, herding := range []float64{0, 0.3, -0.3} {
			p := curveOf(t, variant(t, fmt.Sprint(mechanism, "market.alpha=0 noise.kind=crowd noise.herding=", herding), 4096, 60, 0.1))[44]
			bias := (p.Impact - p.Paired) / (p.ImpactSE + p.PairedSE)
			if agree := math.Abs(bias) < maxStandardErrors; agree != (herding == 0) || bias*herding < 0 || !(p.Paired > 0) {
				t.Errorf("%sherding %v: %+v", mechanism, herding, p)
			}
			if theory := fmt.Sprint(p.TheoryExact, p.TheoryAsymptotic, p.TheoryPaired, p.TheoryVariance, p.TheorySpread); theory != "NaN NaN NaN NaN NaN" {
				t.Errorf("%sthe theory of a crowd is %s", mechanism, theory)
			}
		}
	}
}
