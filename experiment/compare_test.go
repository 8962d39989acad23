package experiment_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/outcomes"
	"github.com/impactsim/impactsim/internal/run/measure"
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

// withRows gives a result a table of the meta-order's outcomes, in which a column that is not given is zero.
func withRows(t *testing.T, result *experiment.Result, columns map[string][]float64, from, rows int) measure.Finished {
	t.Helper()
	var participants []string
	for _, agent := range result.Summary.Agents {
		participants = append(participants, agent.Name)
	}
	names, spool := outcomes.Names(participants), orPanic(outcomes.NewSpool("", true))
	block := outcomes.NewBlock(rows, len(names))
	for i, name := range names {
		for row := 0; row < rows && columns[name] != nil; row++ {
			block.Column(i).Set(row, columns[name][from+row])
		}
	}
	if err := spool.Add(block); err != nil {
		t.Fatal(err)
	}
	return measure.Finished{Result: result, Outcomes: orPanic(spool.Table(participants, true))}
}

// Two long runs are cut into many short pairs, which are independent.
func TestIntervalsOfDifferencesCoverTheExactOnes(t *testing.T) {
	t.Parallel()
	const episodes, ticks = 150, 4
	hits := bandHits{}
	for _, mechanism := range []string{"sequential", "batch"} {
		e := parsed(t, "sweep: {executor.rate: [0.3, 0.6]}", fmt.Sprint("ticks=", ticks), fmt.Sprint("episodes=", episodes*coverageSeeds), "market.mechanism="+mechanism)
		result, dir := runInFolder(t, e, experiment.Options{InProcess: true, Tape: experiment.TapeNone})
		a, b, inA, inB := result.Points[0], result.Points[1], outcomesIn(t, filepath.Join(dir, "points/1")), outcomesIn(t, filepath.Join(dir, "points/2"))
		peak := b.Summary.Peak.Impact.Theory - a.Summary.Peak.Impact.Theory
		exact := map[string]float64{"peak": peak, "paired_peak": peak}
		if mechanism == "sequential" {
			exact["volume"] = ticks * (0.6 - 0.3)
		} else { // each tick's child order is the rate, at that tick's price, so the cost is the mean impact
			for row, p := range b.Curve {
				exact["cost_per_unit"] += (p.TheoryExact - a.Curve[row].TheoryExact) / ticks
			}
			exact["paired_cost_per_unit"] = exact["cost_per_unit"]
		}
		for pair := range coverageSeeds {
			c := orPanic(measure.Compare(withRows(t, a, inA, pair*episodes, episodes), withRows(t, b, inB, pair*episodes, episodes)))
			for name, want := range exact {
				d := differenceIn(t, &c, name)
				hits.add(mechanism+" "+name, d.Low, d.High, want)
			}
		}
	}
	hits.check(t)
}

// The episodes of one stretch of a tape share a part of their difference, whose mean is 1.
func TestIntervalsOfDifferencesCoverOnARealTape(t *testing.T) {
	t.Parallel()
	const episodes = 200
	result := resultOf(t, "{episodes: 200, ticks: 4, executor: {rate: 0.5}}")
	result.Summary.RealFlow = experiment.RealFlow{Orders: 1e6, Stretches: 10}
	a, random, hits := withRows(t, result, nil, 0, episodes), rand.New(rand.NewPCG(1, 2)), bandHits{}
	for range coverageSeeds {
		shared, peaks := make([]float64, 10), make([]float64, episodes)
		for stretch := range shared {
			shared[stretch] = 1 + random.NormFloat64()
		}
		for episode := range peaks {
			peaks[episode] = shared[episode%10] + 2*random.NormFloat64()
		}
		c := orPanic(measure.Compare(a, withRows(t, result, map[string][]float64{"peak": peaks}, 0, episodes)))
		d := differenceIn(t, &c, "peak")
		hits.add("peak", d.Low, d.High, 1)
	}
	hits.check(t)
}
