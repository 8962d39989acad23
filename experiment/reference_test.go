package experiment_test

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

// referenceCases names the cases of cases.json to run.
var referenceCases = []string{"flat", "reverse", "known", "cutoff", "power-low", "power-high", "memory", "gaussian", "stable", "short-memory", "long-memory"}

// The rule of agreement. A normal estimate is 4.5 standard errors out once in 150,000 comparisons,
// and a case makes 36. The rule is not to be widened, nor the seed changed, to make a case pass.
const (
	referenceEpisodes = 2048
	theoryTolerance   = 1e-7
	maxStandardErrors = 4.5
	// For a quantity that is the same in every episode, such as the first spread.
	roundingTolerance = 1e-9
)

// exactPoint is a row of curves.csv. What the reference leaves empty is NaN.
type exactPoint struct {
	t                        int
	impact, variance, spread float64
}

func readReference(t *testing.T, file string) string {
	t.Helper()
	content, err := os.ReadFile("../testdata/reference/" + file)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func referenceExperiment(t *testing.T, name string, overrides ...string) experiment.Experiment {
	t.Helper()
	var cases map[string]json.RawMessage
	if err := json.Unmarshal([]byte(readReference(t, "cases.json")), &cases); err != nil || cases[name] == nil {
		t.Fatalf("no case %q: %v", name, err)
	}
	e, err := experiment.Parse(cases[name], overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func referenceCurve(t *testing.T, name string) []exactPoint {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(readReference(t, "curves.csv"))).ReadAll()
	if err != nil || !slices.Equal(rows[0], []string{"case", "t", "impact", "variance", "spread"}) {
		t.Fatalf("curves.csv does not have the expected columns: %v", err)
	}
	number := func(cell string) float64 {
		if cell == "" {
			return math.NaN()
		}
		value, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	var curve []exactPoint
	for _, row := range rows[1:] {
		if row[0] == name {
			curve = append(curve, exactPoint{int(number(row[1])), number(row[2]), number(row[3]), number(row[4])})
		}
	}
	if curve == nil {
		t.Fatalf("no curve for %q", name)
	}
	return curve
}

var referenceRuns sync.Map

// referenceResult runs a case once, however many tests ask.
func referenceResult(t *testing.T, name string) *experiment.Result {
	t.Helper()
	e := referenceExperiment(t, name, fmt.Sprint("episodes=", referenceEpisodes))
	stored, _ := referenceRuns.LoadOrStore(name, sync.OnceValues(func() (*experiment.Result, error) {
		return experiment.Run(context.Background(), e, experiment.Options{InProcess: true})
	}))
	run, _ := stored.(func() (*experiment.Result, error))
	result, err := run()
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// disagreements lists, by column, where a result breaks the rule. A NaN never agrees.
func disagreements(result *experiment.Result, curve []exactPoint) map[string][]string {
	found := map[string][]string{}
	for _, want := range curve {
		got := result.Curve[want.t-1]
		compare := func(column string, got, exact, tolerance float64) {
			if agrees := math.Abs(got-exact) <= tolerance; !agrees && !math.IsNaN(exact) {
				found[column] = append(found[column], fmt.Sprintf("t = %d: %.10g is not within %.2g of %.10g", want.t, got, tolerance, exact))
			}
		}
		band := func(se float64) float64 { return maxStandardErrors*se + roundingTolerance }
		compare("t", float64(got.T), float64(want.t), 0)
		compare("theory_exact", got.TheoryExact, want.impact, theoryTolerance)
		compare("theory_paired", got.TheoryPaired, want.impact, theoryTolerance) // at even odds
		compare("theory_variance", got.TheoryVariance, want.variance, theoryTolerance)
		compare("theory_spread", got.TheorySpread, want.spread, theoryTolerance)
		compare("impact", got.Impact, want.impact, band(got.ImpactSE))
		compare("paired", got.Paired, want.impact, band(got.PairedSE))
		compare("variance", got.Variance, want.variance, band(got.VarianceSE))
		compare("spread", got.Spread, want.spread, band(got.SpreadSE))
	}
	return found
}

func TestReferenceCasesAgree(t *testing.T) {
	t.Parallel()
	for _, name := range referenceCases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for column, places := range disagreements(referenceResult(t, name), referenceCurve(t, name)) {
				t.Errorf("%s:\n%s", column, strings.Join(places, "\n"))
			}
		})
	}
}

func TestAWrongMakerFailsTheReference(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ run, reference string }{{"known", "flat"}, {"memory", "flat"}, {"power-low", "cutoff"}, {"power-high", "power-low"}} {
		wrong, right := referenceExperiment(t, c.run), referenceExperiment(t, c.reference)
		wrong.Name, wrong.Maker = right.Name, right.Maker
		if string(wrong.YAML()) != string(right.YAML()) {
			t.Fatalf("%s and %s differ in more than the maker", c.run, c.reference)
		}
		found := disagreements(referenceResult(t, c.run), referenceCurve(t, c.reference))
		// The plain average is too noisy to tell every two makers apart.
		for _, column := range []string{"theory_exact", "paired", "variance", "spread"} {
			// A memory shows only late, when the fundamental makes up nearly all of the variance.
			if found[column] == nil && (c.run != "memory" || column != "variance") {
				t.Errorf("the maker of %s passes for that of %s in %s", c.run, c.reference, column)
			}
		}
	}
}
