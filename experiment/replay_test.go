package experiment_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
)

const (
	recordedUnits   = "{episodes: 50, lanes: 21, ticks: 30, executor: {rate: 0.3, duration: 20}}"
	recordedVolumes = "{episodes: 50, lanes: 21, ticks: 30, market: {mechanism: batch}, executor: {rate: 0.3, size: 4, after: reverse}}"
	ownMaker        = "agents=[{name: mine, role: maker}]"
)

var ownMakers = map[string]agents.Agent{"mine": agents.MakerFunc(func(flow *agents.Flow) (bid, ask float64) {
	mid := math.Tanh(flow.Imbalance/5) + flow.Normal()/100
	return mid - 0.1, mid + 0.1
})}

// replayed returns the folder and the log of a replay.
func replayed(t *testing.T, dir string, options experiment.Options, overrides ...string) (out, log string) {
	t.Helper()
	var text strings.Builder
	options.Dir, options.Log = t.TempDir(), &text
	if _, err := experiment.Replay(t.Context(), dir, options, overrides...); err != nil {
		t.Fatal(err)
	}
	return options.Dir, text.String()
}

func requireSameFiles(t *testing.T, a, b string, names ...string) {
	t.Helper()
	for _, name := range names {
		if contentOf(t, a, name) != contentOf(t, b, name) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestAnotherMakerGivesWhatAFreshRunDoes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		file              string
		recorded, changes []string
	}{
		{recordedUnits, nil, []string{"maker.prior=cutoff", "maker.cutoff=0.2"}},
		{recordedUnits, []string{"maker.prior=power"}, []string{"maker={kind: known, memory: 7}", "episodes=30"}},
		{recordedUnits, []string{"executor.side=buy", "twin=false"}, []string{"maker.prob_buy=0.8"}},
		{recordedUnits, nil, []string{ownMaker}},
		{recordedVolumes, nil, []string{"maker.noise.kind=long-memory", "maker.memory=9"}},
		{recordedVolumes, nil, []string{ownMaker}},
	} {
		t.Run(strings.Join(c.changes, " "), func(t *testing.T) {
			options := experiment.Options{InProcess: true}
			_, first := runInFolder(t, parsed(t, c.file, c.recorded...), options)
			if c.changes[0] == ownMaker {
				options.Agents = ownMakers
			}
			_, fresh := runInFolder(t, parsed(t, contentOf(t, first, "experiment.yaml"), c.changes...), options)
			again, log := replayed(t, first, options, c.changes...)
			requireSameFiles(t, again, fresh, "impact.csv", "summary.json", "experiment.yaml", "tape/batch-000001.pb.zst")
			if contentOf(t, again, "impact.csv") == contentOf(t, first, "impact.csv") || log != "" {
				t.Errorf("the maker changed nothing, or there was a warning: %s", log)
			}
		})
	}
}

func TestRecordedTradersAreReplayedWithAWarning(t *testing.T) {
	t.Parallel()
	// The trend follower ignores prices, so a fresh run still agrees.
	const follower = "{name: trend, kind: momentum, params: {rate: 0.3}}"
	_, first := runInFolder(t, parsed(t, recordedUnits, "agents=["+follower+"]"), experiment.Options{InProcess: true})
	options := experiment.Options{InProcess: true, Agents: ownMakers}
	_, fresh := runInFolder(t, parsed(t, recordedUnits, "agents=["+follower+", {name: mine, role: maker}]"), options)
	again, log := replayed(t, first, options, ownMaker)
	requireSameFiles(t, again, fresh, "impact.csv", "summary.json")
	if !strings.Contains(log, `warning: the recorded orders of "trend"`) {
		t.Errorf("the log is %q", log)
	}
	if _, log := replayed(t, first, experiment.Options{}); log != "" {
		t.Errorf("with the same maker the log is %q", log)
	}
	back, _ := replayed(t, again, experiment.Options{}, "maker.kind=bayes")
	requireSameFiles(t, back, first, "impact.csv", "summary.json")
}

func TestAReplayRefusesToChangeTheOrders(t *testing.T) {
	t.Parallel()
	_, dir := runInFolder(t, parsed(t, recordedUnits), experiment.Options{InProcess: true})
	for override, want := range map[string]string{
		"seed=2":                             "seed was 1 and would be 2",
		"market.theta=2":                     "market.theta was 1",
		"executor.rate=0.1":                  "executor.rate was 0.3",
		"episodes=51":                        "cannot raise episodes",
		"maker.prob_buy=0.9":                 "also decides the meta-orders' sides",
		"agents=[{name: x, kind: momentum}]": `role: maker, not "x"`,
		"maker.priour=flat":                  "did you mean maker.prior",
	} {
		if _, err := experiment.Replay(t.Context(), dir, experiment.Options{}, override); !errors.Is(err, experiment.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", override, err, want)
		}
	}
}

func TestACutTapeGivesItsWholeBatchesAndADamagedOneNothing(t *testing.T) {
	t.Parallel()
	_, dir := runInFolder(t, parsed(t, recordedUnits), experiment.Options{InProcess: true})
	_, shorter := runInFolder(t, parsed(t, recordedUnits, "episodes=42"), experiment.Options{InProcess: true})
	last, second := filepath.Join(dir, "tape", "batch-000002.pb.zst"), filepath.Join(dir, "tape", "batch-000001.pb.zst")
	if err := os.Truncate(last, 2000); err != nil {
		t.Fatal(err)
	}
	again, log := replayed(t, dir, experiment.Options{})
	requireSameFiles(t, again, shorter, "impact.csv")
	if !strings.Contains(log, "cut off at "+last+", and holds only the first 42 of 50 episodes") {
		t.Errorf("the log is %q", log)
	}

	damaged := []byte(contentOf(t, second, ""))
	damaged[len(damaged)/2]++
	if err := os.WriteFile(second, damaged, 0o666); err != nil {
		t.Fatal(err)
	}
	out := t.TempDir()
	_, err := experiment.Replay(t.Context(), dir, experiment.Options{Dir: out})
	if left, _ := os.ReadDir(out); !errors.Is(err, experiment.ErrInput) || len(left) > 0 ||
		!strings.Contains(fmt.Sprint(err), second+" is damaged in the frame at byte") {
		t.Errorf("got %v", err)
	}
}

func TestTheReportPlotsSingleEpisodesFromATape(t *testing.T) {
	t.Parallel()
	e := parsed(t, recordedUnits, "episodes=4", "lanes=2")
	_, taped := runInFolder(t, e, experiment.Options{InProcess: true})
	_, untaped := runInFolder(t, e, experiment.Options{InProcess: true, Tape: experiment.TapeNone})
	again, _ := replayed(t, taped, experiment.Options{})
	for dir, want := range map[string]bool{taped: true, again: true, untaped: false} {
		for _, text := range []string{"Episode 2, less the fundamental", "child orders", "bid and ask"} {
			if strings.Contains(contentOf(t, dir, "report.html"), text) != want {
				t.Errorf("want %q in the report: %v", text, want)
			}
		}
	}
}

func TestAReplayDerivesTheNewMakerAsAFreshRunDoes(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ file, override string }{
		{"{market.mechanism: batch, noise.kind: student, noise.tail: 5, noise.scale: 2}", "maker.noise.kind=gaussian"},
		{"{market.mechanism: batch, maker.noise.kind: gaussian, noise.kind: student, noise.tail: 5}", "maker.noise.kind=student"},
		{"{market.mechanism: batch}", "maker.memory=600"}, // for which a fresh run has fewer lanes
	} {
		small := []string{"episodes=3", "ticks=610"}
		if !strings.Contains(c.override, "memory") {
			small[1] = "ticks=5"
		}
		recorded, dir := runInFolder(t, parsed(t, c.file, small...), experiment.Options{InProcess: true})
		fresh, freshDir := runInFolder(t, parsed(t, c.file, append(small, c.override)...), experiment.Options{InProcess: true})
		out := t.TempDir()
		replayed, err := experiment.Replay(t.Context(), dir, experiment.Options{Dir: out}, c.override)
		if err != nil {
			t.Fatal(err)
		}
		if replayed.Experiment.Maker.Noise != fresh.Experiment.Maker.Noise || replayed.Experiment.Lanes != recorded.Experiment.Lanes ||
			contentOf(t, out, "impact.csv") != contentOf(t, freshDir, "impact.csv") {
			t.Errorf("%s: the replay is\n%s\nand the fresh run\n%s", c.override, replayed.Experiment.YAML(), fresh.Experiment.YAML())
		}
	}
}
