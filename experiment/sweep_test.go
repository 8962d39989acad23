package experiment_test

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

const smallRun = "episodes: 40\nlanes: 16\nticks: 12\n"

func sweepRows(t *testing.T, dir string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(contentOf(t, dir, "sweep.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// A known maker's rate follows the executor's by default, so it must not be filled in once for all.
func TestEachPointOfASweepIsTheRunWithThoseValues(t *testing.T) {
	t.Parallel()
	e := parsed(t, smallRun+"sweep:\n  maker: [{kind: known}, {prior: cutoff, cutoff: 0.5}]\n  executor:\n    rate: [0.1, 0.3]\n")
	result, dir := runInFolder(t, e, experiment.Options{})
	_, again := runInFolder(t, parsed(t, contentOf(t, dir, "experiment.yaml")), experiment.Options{InProcess: true})
	if contentOf(t, dir, "sweep.csv") != contentOf(t, again, "sweep.csv") {
		t.Error("the folder's own file, in process, gives another sweep.csv")
	}
	read, err := experiment.ReadResult(dir)
	if err != nil {
		t.Fatal(err)
	}
	if fmt.Sprint(read.Summary) != fmt.Sprint(result.Summary) || result.Summary.Trades != 4*40*12 {
		t.Errorf("the run gave %v, and the folder holds %v", result.Summary, read.Summary)
	}
	rows := sweepRows(t, dir)
	if want := []string{"point", "maker", "executor.rate", "t", "impact"}; !slices.Equal(rows[0][:5], want) || len(rows) != 1+4*12 {
		t.Fatalf("sweep.csv has %d rows, and begins %q", len(rows), rows[0])
	}
	for i, values := range [][2]string{{"{kind: known}", "0.1"}, {"{kind: known}", "0.3"}, {"{prior: cutoff, cutoff: 0.5}", "0.1"}, {"{prior: cutoff, cutoff: 0.5}", "0.3"}} {
		want := curveOf(t, parsed(t, smallRun, "maker="+values[0], "executor.rate="+values[1]))
		if fmt.Sprint(result.Points[i].Curve) != fmt.Sprint(want) || fmt.Sprint(read.Points[i].Curve) != fmt.Sprint(want) {
			t.Errorf("point %d is not the run with %q", i+1, values)
		}
		if got := rows[12*(i+1)][:5]; !slices.Equal(got, []string{fmt.Sprint(i + 1), values[0], values[1], "12", fmt.Sprint(want[11].Impact)}) {
			t.Errorf("point %d ends in sweep.csv with %q", i+1, got)
		}
	}
}

func TestASweepWinsOverTheFileAndAnOverrideOverASweep(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		file      string
		overrides []string
		want      []string // in each point's file
	}{
		{"maker: {cutoff: 0.3}\nsweep: {maker.prior: [flat, cutoff]}", nil, []string{"prior: flat", "cutoff: 0.3"}},
		{"sweep: {maker.prior: [flat, cutoff]}", []string{"maker.cutoff=0.3"}, []string{"prior: flat", "cutoff: 0.3"}},
		{"maker: {prior: cutoff, cutoff: 0.3}\nsweep: {seed: [5]}", []string{"maker.prior=flat"}, []string{"prior: flat"}},
		{"sweep: {seed: [5, 6], twin: [true, false]}", []string{"seed=7", "sweep.twin=[false]"}, []string{"seed: 7"}},
		{"executor: {duration: 20}\nsweep: {ticks: [20, 30]}", nil, []string{"ticks: 20", "ticks: 30"}},
		{"executor: {rate: {min: 0.1, max: 0.2}}\nsweep: {executor.rate.law: [uniform]}", nil, []string{"law: uniform"}},
		{"sweep: {executor.rate: [0.2, {law: uniform, max: 0.3}]}", nil, []string{"rate: 0.2", "max: 0.3"}},
		{"agents: [{name: m, kind: momentum}]\nsweep: {agents.m.params.window: [2, 3]}", nil, []string{`"window":2`, `"window":3`}},
		{"sweep: {agents: [[], [{name: m, kind: momentum}]]}", nil, []string{"ticks: 12", "kind: momentum"}},
	} {
		e := parsed(t, smallRun+c.file, c.overrides...)
		for _, e := range []experiment.Experiment{e, parsed(t, string(e.YAML()))} {
			result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
			if err != nil || len(result.Points) != len(c.want) {
				t.Fatalf("%q gave %v, %v", c.file, result, err)
			}
			for i, want := range c.want {
				if got := string(result.Points[i].Experiment.YAML()); !strings.Contains(got, want) {
					t.Errorf("point %d of %q lacks %q:\n%s", i+1, c.file, want, got)
				}
			}
		}
	}
	if e := parsed(t, "sweep: {seed: [1, 2]}", "sweep="); len(e.Sweep) != 0 {
		t.Errorf("an empty override left %v", e.Sweep)
	}
}

func TestABadSweepIsRefusedBeforeItRuns(t *testing.T) {
	t.Parallel()
	hundred := "[" + strings.Repeat("1, ", 99) + "1]"
	for file, wants := range map[string][]string{
		"seed: 1\nsweep:\n  executor.rte: [0.1]":                                {"line 3", `"executor.rte"`, "did you mean executor.rate?"},
		"sweep:\n  executor.rate: [0.1, 2]":                                     {"line 2", "from 0 to 1", "point executor.rate = 2"},
		"sweep:\n  ticks: [10, x]":                                              {"line 2", "ticks must be a whole number", `"x"`},
		"sweep:\n  maker.k: [1, 2]":                                             {"line 2", "applies only when maker.prior is power"},
		"sweep:\n  noise.kind: [unit, gaussian]":                                {"line 2", "must be unit"},
		"sweep:\n  ticks: 10":                                                   {"line 2", "must be a list"},
		"sweep:\n  ticks: []":                                                   {"line 2", "no values"},
		"sweep: [ticks]":                                                        {"line 1", "keys with lists"},
		"sweep:\n  sweep.seed: [[1]]":                                           {"line 2", "itself"},
		"sweep:\n  maker.memory: [1]\n  maker: {memory: [2]}":                   {"line 3", "twice"},
		"sweep:\n  maker.memory: [1]\n  maker: [{memory: 2}]":                   {"line 3", "twice"},
		"swep: {ticks: [1]}":                                                    {"did you mean sweep?"},
		"sweep: {seed: " + hundred + ", ticks: " + hundred + ", lanes: [1, 2]}": {"20,000 points", "limit is 10,000"},
	} {
		_, err := experiment.Parse([]byte(file))
		for _, want := range wants {
			if !errors.Is(err, experiment.ErrInput) || !strings.Contains(err.Error(), want) {
				t.Errorf("%.60q gave %v, which lacks %q", file, err, want)
			}
		}
	}
	e := experiment.Default()
	for _, axis := range []experiment.Axis{{Key: "tiks", Values: []string{"1"}}, {Key: "ticks", Values: []string{"[1"}}, {}} {
		if e.Sweep = []experiment.Axis{axis}; !errors.Is(e.Validate(), experiment.ErrInput) {
			t.Errorf("%q is not refused", axis)
		}
	}
}

func TestASweepsPathsStartFromItsFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "sweep.yaml")
	if err := os.WriteFile(path, []byte("sweep: {agents: [[{name: a, command: [./a]}], [{name: a, command: [./a], dir: b}]]}"), 0o666); err != nil {
		t.Fatal(err)
	}
	e, err := experiment.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	for i, dir := range []string{filepath.Dir(path), filepath.Join(filepath.Dir(path), "b")} {
		if got := parsed(t, "agents: "+e.Sweep[0].Values[i]).Agents[0].Dir; got != dir {
			t.Errorf("agent %d runs in %s, not %s", i, got, dir)
		}
	}
}

func TestASweepIsResumedExtendedAndOverwritten(t *testing.T) {
	t.Parallel()
	const file = smallRun + "sweep: {seed: [1, 2, 3]}"
	dir := t.TempDir()
	run := func(ctx context.Context, options experiment.Options, overrides ...string) error {
		options.Dir, options.InProcess = dir, true
		_, err := experiment.Run(ctx, parsed(t, file, overrides...), options)
		return err
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	err := run(ctx, experiment.Options{Progress: func(done, total int64) {
		if total != 3*40*12 {
			t.Errorf("the progress is out of %d trades", total)
		}
		if done > 40*12 {
			interrupt()
		}
	}})
	if _, noSummary := os.Stat(filepath.Join(dir, "summary.json")); !errors.Is(err, context.Canceled) || noSummary == nil {
		t.Fatalf("an interrupted sweep gave %v, and its summary %v", err, noSummary)
	}
	for _, overrides := range [][]string{{"sweep.seed=[1, 2, 4]"}, {"sweep.seed=[1, 2]"}, {"sweep="}, {"ticks=13"}} {
		if err := run(t.Context(), experiment.Options{Resume: true}, overrides...); !errors.Is(err, experiment.ErrInput) {
			t.Errorf("resuming with %q gave %v", overrides, err)
		}
	}
	for _, episodes := range []string{"episodes=40", "episodes=70"} {
		if err := run(t.Context(), experiment.Options{Resume: true}, episodes); err != nil {
			t.Fatal(err)
		}
		if _, whole := runInFolder(t, parsed(t, file, episodes), experiment.Options{InProcess: true}); contentOf(t, dir, "sweep.csv") != contentOf(t, whole, "sweep.csv") {
			t.Errorf("resumed to %s, it is not the sweep that ran at once", episodes)
		}
	}

	if err := run(t.Context(), experiment.Options{}); !errors.Is(err, experiment.ErrInput) {
		t.Errorf("a second run in the folder gave %v", err)
	}
	if err := run(t.Context(), experiment.Options{Overwrite: true}, "sweep="); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"points", "sweep.csv"} {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			t.Errorf("overwriting left %s", name)
		}
	}
}

func TestASweepsValuesStayText(t *testing.T) {
	t.Parallel()
	e := parsed(t, smallRun+`sweep: {name: ['=1+1', 'a,"b" </text><script>', "null"], market.alpha: [-0]}`)
	_, dir := runInFolder(t, parsed(t, string(e.YAML())), experiment.Options{InProcess: true, Tape: experiment.TapeNone})
	rows := sweepRows(t, dir)
	if got, want := []string{rows[1][1], rows[13][1], rows[25][1], rows[1][2]}, []string{"'=1+1", `a,"b" </text><script>`, "null", "0"}; !slices.Equal(got, want) {
		t.Errorf("sweep.csv has %q, not %q", got, want)
	}
	if page := contentOf(t, dir, "report.html"); strings.Contains(page, "<script") || !strings.Contains(page, "&lt;/text&gt;&lt;script&gt;") {
		t.Error("the report does not have the name as text")
	}
}

func numbersTo(last int) string {
	var numbers []string
	for i := range last {
		numbers = append(numbers, fmt.Sprint(i+1))
	}
	return strings.Join(numbers, ", ")
}

// The second point is not among those that are checked before the first runs, and the first would take hours.
func TestABadPointThatIsFoundLateEndsTheSweepAndLeavesTheFolderAsItWas(t *testing.T) {
	t.Parallel()
	_, earlier := runInFolder(t, parsed(t, smallRun), experiment.Options{InProcess: true})
	before, fresh := contentOf(t, earlier, "impact.csv"), filepath.Join(t.TempDir(), "out")
	file := "episodes: 1e9\nticks: 300\nsweep:\n  executor.duration: [100, 301, " + numbersTo(298) + "]\n"
	_, want := experiment.Parse([]byte(file))
	e, err := spec.SkimText([]byte(file))
	if err != nil || want == nil || !strings.Contains(want.Error(), "line 4") {
		t.Fatalf("skimming gave %v, and parsing %v", err, want)
	}
	for _, options := range []experiment.Options{{Dir: earlier, Overwrite: true}, {Dir: fresh, InProcess: true}, {Dir: earlier, Resume: true}} {
		if _, err := experiment.Run(t.Context(), e, options); !errors.Is(err, experiment.ErrInput) || err.Error() != want.Error() {
			t.Errorf("with %+v the error is %v, want %v", options, err, want)
		}
	}
	if _, err := os.Stat(filepath.Join(earlier, runfolder.Stage)); err == nil || contentOf(t, earlier, "impact.csv") != before {
		t.Error("the earlier run's folder has changed")
	}
	runOptions := experiment.Options{Dir: fresh, InProcess: true}
	if _, err := experiment.Run(t.Context(), parsed(t, smallRun), runOptions); err != nil {
		t.Errorf("the refused sweep bars the next run: %v", err)
	}
}

// Only the second point has a use for the cutoff, and it is not in the sample.
func TestASkimmedSweepKeepsAValueThatOnePointUses(t *testing.T) {
	t.Parallel()
	e, err := spec.SkimText([]byte("maker: {prior: cutoff, cutoff: 0.25}\nsweep:\n  maker.prior: [flat, cutoff" + strings.Repeat(", flat", 198) + "]\n"))
	if err != nil || spec.Points(e)[1].Maker.Cutoff != 0.25 {
		t.Errorf("the maker is %+v, and the error %v", e.Maker, err)
	}
}

func TestTheProgressOfALargeSweepCoversItsUnequalPoints(t *testing.T) {
	t.Parallel()
	var calls [][2]int64
	e := parsed(t, "episodes: 2\nexecutor.duration: 1\nsweep:\n  ticks: ["+numbersTo(70)+"]\n")
	result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true, Progress: func(done, total int64) { calls = append(calls, [2]int64{done, total}) }})
	if err != nil {
		t.Fatal(err)
	}
	if trades := int64(70 * 71); len(result.Points) != 70 || calls[0][0] != 0 || calls[len(calls)-1] != [2]int64{trades, trades} {
		t.Errorf("%d points, with progress from %v to %v", len(result.Points), calls[0], calls[len(calls)-1])
	}
}

func TestASweepComparesEachPointWithItsFirst(t *testing.T) {
	t.Parallel()
	e := parsed(t, toCompare, "sweep={seed: [1, 2], executor.rate: [0.3, 0.1]}")
	options := experiment.Options{InProcess: true, Tape: experiment.TapeNone}
	result, dir := runInFolder(t, e, options)
	inMemory := orPanic(experiment.Run(t.Context(), e, options))
	// A resumed sweep keeps the points that are whole, and mends the others.
	if err := errors.Join(os.Remove(filepath.Join(dir, "points/1/outcomes.parquet")), os.Truncate(filepath.Join(dir, "points/2/outcomes.parquet"), 99)); err != nil {
		t.Fatal(err)
	}
	options.Dir = dir
	orPanic(resume(t.Context(), e, options))
	resumed := orPanic(experiment.ReadResult(dir))
	for i := 1; i < 4; i++ {
		want := *orPanic(experiment.Compare(filepath.Join(dir, "points/1"), filepath.Join(dir, "points", fmt.Sprint(i+1))))
		for _, got := range []*experiment.Result{result, inMemory, resumed} {
			if c := got.Summary.Points[i].Comparison; fmt.Sprint(c) != fmt.Sprint(want) || c.Paired != (i == 1) {
				t.Errorf("point %d has %v, not %v", i+1, c, want)
			}
		}
	}
	page := contentOf(t, dir, "report.html")
	for _, want := range []string{"profit of mine", "cost per unit against twins", "executor.rate", "rate = 0.1): ", "It beats point 1 by", "Unpaired: the seeds differ"} {
		if !strings.Contains(page, want) || !strings.Contains(result.String(), want) {
			t.Errorf("the report or the text lacks %q:\n%s", want, result)
		}
	}
	// An agent that trades leaves no theory, and so no column for it.
	if !strings.Contains(page, `<a href="points/4/report.html">4</a>`) || strings.Contains(page, "<td>-</td>") || strings.Contains(contentOf(t, dir, "points/4/report.html"), "<td>-</td>") {
		t.Error("the report does not link to its points, or has a column of dashes")
	}
}
