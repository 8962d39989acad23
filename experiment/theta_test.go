package experiment_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

const tiedTheta = `{episodes: 400, ticks: 50, market: {mechanism: batch, theta: order, volatility: 0.3, alpha: 2},
  noise: {scale: 5}, executor: {rate: 0.01, duration: 50}}`

func TestThetaOfTheOrderGivesTheSquareRootOfSize(t *testing.T) {
	t.Parallel()
	result, dir := runInFolder(t, parsed(t, tiedTheta, "sweep.executor.rate=[0.01, 0.04]"), experiment.Options{InProcess: true})
	for i, rate := range []float64{0.01, 0.04} {
		want := 1 / (2 * math.Sqrt(math.Pi)) * 0.3 * math.Sqrt(50) * math.Sqrt(rate/5) // Y σ√T √(Q/V)
		if peak := result.Summary.Points[i].Summary.Peak.Paired; !(math.Abs(peak.Theory/want-1) < 1e-3 && math.Abs(peak.Value-want) < 4*peak.SE) {
			t.Errorf("at a rate of %v the peak is %+v, want %v", rate, peak, want)
		}
	}
	saved := contentOf(t, dir, "points/1/experiment.yaml")
	if fixed := parsed(t, saved, "market.theta=3").Market; !strings.Contains(saved, "theta: order") || fixed.ThetaOfOrder || fixed.Theta != 3 {
		t.Errorf("an override gives %+v from\n%s", fixed, saved)
	}
}

func TestThetaOfTheOrderIsRefusedWhereItHasNoValue(t *testing.T) {
	t.Parallel()
	for setting, cause := range map[string]string{
		"market.volatility=0": "volatility above 0",
		"market.alpha=0":      "market.alpha must be above 0",
		"executor.rate=0":     "where there is a meta-order",
		"executor.rate={law: uniform, min: 1, max: 2}":   "one rate",
		"market={volatility: 1e9, alpha: 1e-9}":          "makes it 2.24e+19",
		"noise={kind: tape, path: x, hours: 9:00-10:00}": "noise.tick_seconds is given",
	} {
		if _, err := experiment.Parse([]byte(tiedTheta), setting); !errors.Is(err, experiment.ErrInput) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v, want %q", setting, err, cause)
		}
	}
}
