package experiment_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/impactsim/impactsim/experiment"
)

func folderOf(t *testing.T, file string, overrides ...string) string {
	t.Helper()
	_, dir := runInFolder(t, parsed(t, file, overrides...), experiment.Options{InProcess: true, Tape: experiment.TapeNone})
	return dir
}

func differenceIn(t *testing.T, c *experiment.Comparison, name string) experiment.Difference {
	t.Helper()
	i := slices.IndexFunc(c.Differences, func(d experiment.Difference) bool { return d.Name == name })
	if i < 0 {
		t.Fatalf("there is no %s in\n%s", name, c)
	}
	return c.Differences[i]
}

// jackknife is the standard error of any statistic of n episodes, from its values without each in turn.
func jackknife(n int, without func(episode int) float64) float64 {
	values := make([]float64, n)
	for episode := range values {
		values[episode] = without(episode)
	}
	return stat.PopStdDev(values, nil) * math.Sqrt(float64(n-1))
}

const toCompare = "{episodes: 400, ticks: 30, executor: {rate: 0.3, duration: 20}, agents: [{name: mine, kind: momentum}]}"

func TestPairedDifferencesAreThoseOfTheJackknife(t *testing.T) {
	t.Parallel()
	const n = 400
	a, b := folderOf(t, toCompare), folderOf(t, toCompare, "executor.schedule=front-loaded", "episodes=450", "agents=[{name: yours, kind: momentum}]")
	c, inA, inB := orPanic(experiment.Compare(a, b)), outcomesIn(t, a), outcomesIn(t, b)
	if !c.Paired || !strings.Contains(c.Note, "400 episodes") || !strings.Contains(c.Note, "left out") {
		t.Errorf("it gives\n%s", c)
	}
	inA["yours_profit"] = inA["mine_profit"]
	type columns func(name string) []float64
	meanOf := func(name string) func(columns) float64 {
		return func(of columns) float64 { return stat.Mean(of(name), nil) }
	}
	for name, statistic := range map[string]func(columns) float64{
		"cost_per_unit":        func(of columns) float64 { return floats.Sum(of("shortfall")) / floats.Sum(of("volume")) },
		"paired_cost_per_unit": func(of columns) float64 { return floats.Sum(of("paired_shortfall")) / floats.Sum(of("volume")) },
		"cost_deviation": func(of columns) float64 {
			costs := of("shortfall")
			floats.Div(costs, of("volume"))
			return stat.StdDev(slices.DeleteFunc(costs, math.IsNaN), nil)
		},
		"peak": meanOf("peak"), "paired_peak": meanOf("paired_peak"), "volume": meanOf("volume"),
		"maker_profit": meanOf("maker_profit"), "yours_profit": meanOf("yours_profit"),
	} {
		in := func(run map[string][]float64, from, to int) float64 {
			return statistic(func(name string) []float64 { return slices.Concat(run[name][:from], run[name][to:n]) })
		}
		se := jackknife(n, func(i int) float64 { return in(inB, i, i+1) - in(inA, i, i+1) })
		d, want := differenceIn(t, c, name), in(inB, 0, 0)-in(inA, 0, 0)
		// The jackknife and the delta method differ by some multiple of 1/n. 1.96593 is Student's quantile, from tables.
		if !(math.Abs(d.A-in(inA, 0, 0)) < 1e-10 && math.Abs(d.Difference-want) < 1e-10 && math.Abs(d.SE/se-1) < 10.0/n &&
			math.Abs((d.High-want)/d.SE-1.96593) < 1e-5 && math.Abs((want-d.Low)/d.SE-1.96593) < 1e-5 && math.Abs(d.P-math.Erfc(math.Abs(want)/d.SE/math.Sqrt2)) < 1.0/n) {
			t.Errorf("it gives %+v, and the jackknife %v ± %v", d, want, se)
		}
	}
}

func TestRunsThatCannotBePairedSaySo(t *testing.T) {
	t.Parallel()
	costOf := func(dir string) experiment.Estimate { return orPanic(experiment.ReadResult(dir)).Summary.Cost.PerUnit }
	a, released := folderOf(t, toCompare), filepath.Join(format1, "sequential")
	sameSeed := folderOf(t, contentOf(t, released, "experiment.yaml"))
	sum := func(x, y float64) float64 { return x + y }
	for _, c := range []struct {
		a, b, note string
		se         func(a, b float64) float64
	}{
		{a, folderOf(t, toCompare, "seed=2"), "seeds differ", math.Hypot},
		{a, folderOf(t, toCompare, "recorder.outcomes=5"), "B has no outcomes.parquet", sum},
		{released, sameSeed, "A has no outcomes.parquet", sum},
		{released, released, "each has no outcomes.parquet", sum},
	} {
		got, inA, inB := orPanic(experiment.Compare(c.a, c.b)), costOf(c.a), costOf(c.b)
		d := differenceIn(t, got, "cost_per_unit")
		if got.Paired || !strings.Contains(got.Note, c.note) || d.Difference != inB.Value-inA.Value || d.SE != c.se(inA.SE, inB.SE) || !(differenceIn(t, got, "peak").SE > 0) {
			t.Errorf("%v and %v give\n%s", inA, inB, got)
		}
	}
	if d := differenceIn(t, orPanic(experiment.Compare(released, sameSeed)), "paired_cost_per_unit"); !math.IsNaN(d.A) || !math.IsNaN(d.Difference) || d.Note != "Only B has it." {
		t.Errorf("what the first release did not measure gives %+v", d)
	}
}

func TestADifferenceThatFewEpisodesDecideHasNoErrorBar(t *testing.T) {
	t.Parallel()
	a := folderOf(t, toCompare)
	// The rates differ so little that about five child orders do.
	if d := differenceIn(t, orPanic(experiment.Compare(a, folderOf(t, toCompare, "executor.rate=0.3006"))), "volume"); !(d.Difference > 0) || !math.IsNaN(d.P) || !strings.Contains(d.Note, "few episodes") {
		t.Errorf("it gives %+v", d)
	}
	if d := differenceIn(t, orPanic(experiment.Compare(a, folderOf(t, toCompare, "episodes=19"))), "peak"); !math.IsNaN(d.SE) || !strings.Contains(d.Note, "too few episodes") {
		t.Errorf("19 episodes give %+v", d)
	}
	if err := os.Remove(filepath.Join(a, "summary.json")); err != nil {
		t.Fatal(err)
	}
	if _, err := experiment.Compare(a, a); err == nil {
		t.Error("an unfinished run is compared")
	}
}
