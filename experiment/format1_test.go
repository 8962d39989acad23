package experiment_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// The folders in testdata/format1 were written by the first release. Never write them again:
// if one of these tests fails, so would users' tapes.
const format1 = "testdata/format1"

func TestFormat1TapesReplayToTheirResults(t *testing.T) {
	t.Parallel()
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-12 || math.IsNaN(a) && math.IsNaN(b) }
	for name, episodes := range map[string]int64{"sequential": 603, "batch": 7, "real-flow": 12} {
		dir := filepath.Join(format1, name)
		then, err := experiment.ReadResult(dir)
		if err != nil {
			t.Fatal(err)
		}
		for _, overrides := range [][]string{nil, {"maker.kind=bayes"}} {
			now, err := experiment.Replay(t.Context(), dir, experiment.Options{}, overrides...)
			if err != nil {
				t.Fatal(err)
			}
			if now.Summary.Episodes != episodes || len(now.Curve) != len(then.Curve) || len(now.Summary.Agents) != len(then.Summary.Agents) {
				t.Fatalf("%s %v: the replay has another shape:\n%s", name, overrides, now)
			}
			if overrides != nil { // today's maker need not round as that release's did
				continue
			}
			for i, a := range then.Curve {
				if b := now.Curve[i]; !near(a.Impact, b.Impact) || !near(a.Paired, b.Paired) || !near(a.Variance, b.Variance) || !near(a.Spread, b.Spread) {
					t.Errorf("%s: row %d was %+v, and is now %+v", name, i, a, b)
				}
			}
			for i, a := range then.Summary.Agents {
				if b := now.Summary.Agents[i]; a.Name != b.Name || !near(a.Profit.Value, b.Profit.Value) || !near(a.Fills.Value, b.Fills.Value) {
					t.Errorf("%s: %+v is now %+v", name, a, b)
				}
			}
		}
	}
}

func TestAFormat1RunResumes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(format1, "batch"))); err != nil {
		t.Fatal(err)
	}
	saved, err := tape.ReadMessage[pb.Checkpoint](filepath.Join(dir, "checkpoint.pb.zst"))
	if err != nil || saved.GetBatches() != 1 || saved.GetSums().GetMoments()["impact"].GetCount()[0] != 4 {
		t.Fatalf("the checkpoint is %v, %v", saved, err)
	}
	e := parsed(t, contentOf(t, dir, "experiment.yaml"), "episodes=10")
	if _, err := experiment.Run(t.Context(), e, experiment.Options{Dir: dir, Resume: true, InProcess: true}); err != nil {
		t.Fatal(err)
	}
	if again, err := experiment.Replay(t.Context(), dir, experiment.Options{}); err != nil || again.Summary.Episodes != 10 {
		t.Errorf("the resumed tape gives %v, %v", again, err)
	}
}
