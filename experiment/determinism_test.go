package experiment_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

// Their batches end in the middle of a byte, and the last is short.
var repeatedExperiments = map[string]string{
	"twins": "{episodes: 150, lanes: 37, ticks: 30, executor: {rate: 0.3, duration: 20}}",
	"uneven": `{seed: 18446744073709551615, episodes: 70, lanes: 33, ticks: 25, twin: false, market: {theta: 0.1, volatility: 0.3},
maker: {prior: power, k: 0.7, prob_buy: 0.3}, executor: {rate: 0.2, duration: 10, after: reverse}}`,
	"auction": "{episodes: 70, lanes: 33, ticks: 25, market: {mechanism: batch}, executor: {rate: 0.2, duration: 10}}",
	"ladder":  "{episodes: 30, lanes: 13, ticks: 20, market: {mechanism: book}, noise: {kind: crowd}, executor: {rate: 1.5, duration: 10, start: 3}}",
	"book": `{episodes: 30, lanes: 13, ticks: 25, market: {mechanism: book, fees: {taker: 0.001}}, maker: {kind: none},
noise: {kind: zero-intelligence, cancel_rate: 0.3, levels: 8}, executor: {rate: 0.3, duration: 10, style: passive, patience: 3, after: reverse},
agents: [{name: quoter, kind: avellaneda-stoikov, latency: {law: uniform, min: 0, max: 2}}, {name: other, kind: rival, params: {rate: 0.2, duration: 5}}]}`,
}

func parsed(t *testing.T, file string, overrides ...string) experiment.Experiment {
	t.Helper()
	e, err := experiment.Parse([]byte(file), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// runInFolder returns a result and the new folder that holds it.
func runInFolder(t *testing.T, e experiment.Experiment, options experiment.Options) (*experiment.Result, string) {
	t.Helper()
	options.Dir = t.TempDir()
	result, err := experiment.Run(t.Context(), e, options)
	if err != nil {
		t.Fatal(err)
	}
	return result, options.Dir
}

func contentOf(t *testing.T, dir, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestOneFileGivesOneResult(t *testing.T) {
	t.Parallel()
	for name, file := range repeatedExperiments {
		t.Run(name, func(t *testing.T) {
			e := parsed(t, file)
			_, first := runInFolder(t, e, experiment.Options{InProcess: true})
			again := map[string]string{"replay": t.TempDir()}
			_, again["goroutines on the bus"] = runInFolder(t, e, experiment.Options{Tape: experiment.TapeNone})
			_, again["processes"] = runInFolder(t, e, experiment.Options{Executable: testbinary.Path(t)})
			_, again["experiment.yaml"] = runInFolder(t, parsed(t, contentOf(t, first, "experiment.yaml")), experiment.Options{InProcess: true, Tape: 5})
			if _, err := experiment.Replay(t.Context(), again["processes"], experiment.Options{Dir: again["replay"]}); err != nil {
				t.Fatal(err)
			}
			for way, dir := range again {
				for _, output := range []string{"impact.csv", "outcomes.parquet", "experiment.yaml"} {
					if contentOf(t, dir, output) != contentOf(t, first, output) {
						t.Errorf("%s: %s differs from that of the run in process", way, output)
					}
				}
			}
		})
	}
}

func curveOf(t *testing.T, e experiment.Experiment) []experiment.Point {
	t.Helper()
	result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
	if err != nil {
		t.Fatal(err)
	}
	return result.Curve
}

// Only the order of summation depends on lanes. One changed trade would move a mean by over 1e-4.
func TestTheSeedChangesAResultAndLanesDoNot(t *testing.T) {
	t.Parallel()
	file := repeatedExperiments["twins"]
	base := curveOf(t, parsed(t, file))
	for override, same := range map[string]bool{"lanes=1": true, "lanes=64": true, "lanes=1000": true, "seed=2": false} {
		var distance float64
		for i, p := range curveOf(t, parsed(t, file, override)) {
			q := base[i]
			distance = max(distance, math.Abs(p.Impact-q.Impact), math.Abs(p.Paired-q.Paired), math.Abs(p.Variance-q.Variance), math.Abs(p.Spread-q.Spread))
		}
		if math.IsNaN(distance) || (distance < 1e-12) != same {
			t.Errorf("%s moves the curves by %g", override, distance)
		}
	}
}

func TestAShortTapeReplaysAsASmallerExperiment(t *testing.T) {
	t.Parallel()
	file := repeatedExperiments["twins"]
	_, dir := runInFolder(t, parsed(t, file), experiment.Options{InProcess: true, Tape: 50})
	var log strings.Builder
	replayed, err := experiment.Replay(t.Context(), dir, experiment.Options{Log: &log})
	if err != nil {
		t.Fatal(err)
	}
	if fmt.Sprint(replayed.Curve) != fmt.Sprint(curveOf(t, parsed(t, file, "episodes=50"))) {
		t.Error("the replay is not the result of the first 50 episodes")
	}
	if replayed.Summary.Episodes != 50 || !strings.Contains(log.String(), "first 50 of 150") {
		t.Errorf("it claims %d episodes, and logged %q", replayed.Summary.Episodes, &log)
	}
}

func TestReadResultReturnsWhatRunDid(t *testing.T) {
	t.Parallel()
	// As text, NaN equals NaN, and every digit still counts.
	text := func(r *experiment.Result) string {
		return fmt.Sprintf("%s%+v\n%+v", r.Experiment.YAML(), r.Summary, r.Curve)
	}
	for _, file := range []string{repeatedExperiments["twins"], repeatedExperiments["uneven"], "{episodes: 1, ticks: 1}"} {
		result, dir := runInFolder(t, parsed(t, file), experiment.Options{InProcess: true})
		read, err := experiment.ReadResult(dir)
		if err != nil {
			t.Fatal(err)
		}
		if text(read) != text(result) {
			t.Errorf("read\n%.2000s\nbut the run gave\n%.2000s", text(read), text(result))
		}
	}
	if _, err := experiment.ReadResult(t.TempDir()); !errors.Is(err, experiment.ErrInput) || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an empty folder gave %v", err)
	}
}
