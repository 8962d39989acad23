package paper

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

func TestTheRule(t *testing.T) {
	t.Parallel()
	none := math.NaN()
	for _, c := range []struct {
		value, se, exact float64
		want             string
	}{
		{10.39, 0.1, 10, "holds"},
		{10.41, 0.1, 10, "FAILS"},
		{10.4, 0.01, 10.4, "holds"},
		{10, 0.01, 10.4, "FAILS"}, // the correction is no licence to be anywhere between
		{11, 0.01, 11, "FAILS"},   // nor does a model pass by agreeing with its own theory
		{9.81, 0, none, "holds"},
		{9.79, 0, none, "FAILS"},
		{10, 0.31, 10, "FAILS: too noisy"},
		{10, none, 10, "FAILS: too noisy"},
		{none, none, 10, "FAILS: not measured"},
	} {
		for _, sign := range []float64{1, -1} {
			got := check("", sign*10, experiment.Estimate{Value: sign * c.value, SE: c.se, Theory: sign * c.exact})
			if got.verdict() != c.want || got.Holds() != (c.want == "holds") {
				t.Errorf("%+v: %s, not %s", got, got.verdict(), c.want)
			}
		}
	}
}

// The decimals are from mpmath's quadrature of the posterior and its root finder, and from SciPy's stable law.
func TestTheFormulas(t *testing.T) {
	t.Parallel()
	for name, c := range map[string][2]float64{
		"flat belief":    {powerBelief(1, 1.3), math.Erf(1.3 / math.Sqrt2)},
		"flat impact":    {overFlow(powerBelief, 1, 0.05, 400), squareRootLaw(0.05, 400)},
		"flat estimate":  {overFlow(powerEstimate, 1, 0.05, 400) / 20, meanEstimate(0.05, 400)},
		"power belief":   {powerBelief(0.5, 2), 0.8528547923},
		"power estimate": {powerEstimate(4, -3), 3.8333005366},
		"below 1":        {likeliestRate(0.99), 0},
		"above 1":        {likeliestRate(-1.2), 1.0006871270},
		"stable at 2":    {stableImpact(2, 0.05, 400), impactOf(20, math.Sqrt(2*400))},
		"stable":         {stableImpact(1.5, 0.01, 1000), 0.0361865039},
		"summed":         {summedDeviation(func(float64) float64 { return 1 }, 30), 30},
	} {
		if !(math.Abs(c[0]-c[1]) < 1e-7) {
			t.Errorf("%s is %.10g, not %.10g", name, c[0], c[1])
		}
	}
}

func reproduce(t *testing.T, request Request, options experiment.Options) *Outcome {
	t.Helper()
	options.InProcess = true
	outcome, err := Run(t.Context(), request, options)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func TestAWrongModelFailsItsClaim(t *testing.T) {
	t.Parallel()
	// Fewer episodes than the paper's files have are still enough for these claims.
	for wrong, request := range map[string]Request{
		"maker.kind=known":                     {[]int{9}, []string{"episodes=512", "twin=false"}},
		"maker.kind=plugin-bayes":              {[]int{11}, []string{"episodes=4096"}},
		"noise={kind: short-memory, time: 50}": {[]int{17}, []string{"episodes=320"}},
	} {
		if failing := reproduce(t, request, experiment.Options{}).Failing(); failing != nil {
			t.Errorf("the paper's own model fails claim %v", failing)
		}
		request.Overrides = append(request.Overrides, wrong)
		outcome := reproduce(t, request, experiment.Options{})
		if !slices.Equal(outcome.Failing(), request.Claims) {
			t.Errorf("%s passes:\n%s", wrong, outcome)
		}
	}
}

// Cut down to a few trades, every experiment must still run and every claim be shown as failing.
func TestEveryFileRunsAndEveryFigureIsDrawn(t *testing.T) {
	t.Parallel()
	outcome := reproduce(t, Request{Overrides: []string{"episodes=8", "ticks=4", "executor.duration=2"}}, experiment.Options{})
	embedded, _ := fs.Glob(files, "experiments/*")
	for _, name := range outcome.names {
		if _, err := experiment.Parse(fileOf(name)); err != nil {
			t.Error(err)
		}
	}
	if len(outcome.names) != len(embedded) || len(outcome.Failing()) != 17 || strings.Contains(string(outcome.claimsCSV()), "NaN") {
		t.Errorf("%d of %d files ran:\n%s", len(outcome.names), len(embedded), outcome.claimsCSV())
	}
	page, err := outcome.report().HTML()
	if err != nil || strings.Count(string(page), "<svg") != 8 || !strings.Contains(string(page), "Figure 7.") {
		t.Errorf("the report lacks one of seven figures, of which the last has two panels: %v", err)
	}
}

func TestOnlyAnEarlierReproductionIsReplaced(t *testing.T) {
	t.Parallel()
	dir, request := t.TempDir(), Request{[]int{9}, []string{"episodes=2", "ticks=2", "executor.duration=2"}}
	refuse := func(request Request, options experiment.Options) {
		t.Helper()
		options.Dir, options.InProcess = dir, true
		if _, err := Run(t.Context(), request, options); !errors.Is(err, experiment.ErrInput) {
			t.Errorf("%+v with %+v gave %v", request, options, err)
		}
	}
	mine := filepath.Join(dir, "report.html")
	if err := os.WriteFile(mine, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	refuse(request, experiment.Options{Overwrite: true})
	refuse(request, experiment.Options{Resume: true})
	if err := os.Rename(mine, filepath.Join(dir, "notes")); err != nil {
		t.Fatal(err)
	}
	reproduce(t, request, experiment.Options{Dir: dir})
	refuse(request, experiment.Options{})
	refuse(Request{Claims: []int{18}}, experiment.Options{Overwrite: true})
	refuse(Request{Overrides: []string{"tiks=1"}}, experiment.Options{Overwrite: true})
	reproduce(t, request, experiment.Options{Dir: dir, Resume: true})
	request.Claims = []int{11}
	reproduce(t, request, experiment.Options{Dir: dir, Overwrite: true})
	for name, stays := range map[string]bool{
		"notes": true, "runs/estimators": true, "figures/6-estimators.svg": true, "figures/6-estimators.png": true,
		"runs/square-root": false, "experiments/square-root.yaml": false,
	} {
		if exists(dir, name) != stays {
			t.Errorf("%s exists: %v", name, !stays)
		}
	}
}
