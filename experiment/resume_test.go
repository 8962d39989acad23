package experiment_test

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/data/version"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const fiveBatches = "episodes: 45\nlanes: 10\nticks: 8\n"

// resultIn is every file of a folder but the checkpoints, which name their run, and any replacement.
func resultIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && entry.Name() != "checkpoint.pb.zst" && !strings.HasPrefix(name, "replacement.") {
			files[name] = contentOf(t, dir, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func resume(ctx context.Context, e experiment.Experiment, options experiment.Options) (log string, err error) {
	var written strings.Builder
	options.Resume, options.Log = true, &written
	_, err = experiment.Run(ctx, e, options)
	return written.String(), err
}

func TestResumeTapesDamagedBatchesAgain(t *testing.T) {
	t.Parallel()
	rewrite := func(change func([]byte) []byte) func(string) error {
		return func(path string) error {
			content, err := os.ReadFile(path)
			return errors.Join(err, os.WriteFile(path, change(content), 0o666))
		}
	}
	cut, flip := rewrite(func(b []byte) []byte { return b[:len(b)/2] }), rewrite(func(b []byte) []byte { b[len(b)/2] ^= 1; return b })
	for name, c := range map[string]struct {
		file, tape string
		inProcess  bool
		damage     map[string]func(string) error
	}{
		"apart, on the bus": {"", "tape", false, map[string]func(string) error{"batch-000000": cut, "batch-000002": flip, "batch-000003": os.Remove}},
		"the short batch":   {"", "tape", true, map[string]func(string) error{"batch-000004": flip, "header": cut}},
		"a point":           {"sweep: {seed: [1, 2]}", "points/2/tape", true, map[string]func(string) error{"batch-000001": flip}},
		"a point's header":  {"sweep: {seed: [1, 2]}", "points/1/tape", true, map[string]func(string) error{"header": os.Remove}},
	} {
		t.Run(name, func(t *testing.T) {
			e := parsed(t, fiveBatches+c.file)
			_, dir := runInFolder(t, e, experiment.Options{InProcess: true})
			want := resultIn(t, dir)
			for file, damage := range c.damage {
				if err := damage(filepath.Join(dir, c.tape, file+".pb.zst")); err != nil {
					t.Fatal(err)
				}
			}
			log, err := resume(t.Context(), e, experiment.Options{Dir: dir, InProcess: c.inProcess})
			if err != nil || !maps.Equal(resultIn(t, dir), want) || !strings.Contains(log, "resuming after 40 of 45") {
				t.Errorf("the folder is not as it was: %v\n%s", err, log)
			}
		})
	}
}

func TestVerifyingABatchFindsAnyChangedByte(t *testing.T) {
	t.Parallel()
	_, dir := runInFolder(t, parsed(t, "{episodes: 1, ticks: 1}"), experiment.Options{InProcess: true})
	dir = filepath.Join(dir, "tape")
	whole := contentOf(t, dir, "batch-000000.pb.zst")
	if err := tape.VerifyBatch(dir, 0, 1); err != nil {
		t.Fatal(err)
	}
	for i := range len(whole) {
		for _, damaged := range []string{whole[:i], whole[:i] + string([]byte{whole[i] ^ 4}) + whole[i+1:]} {
			if err := os.WriteFile(filepath.Join(dir, "batch-000000.pb.zst"), []byte(damaged), 0o666); err != nil || tape.VerifyBatch(dir, 0, 1) == nil {
				t.Fatalf("damage at byte %d passed (%v)", i, err)
			}
		}
	}
}

func TestAnotherBuildRunsTheBatchesAgainBesideTheResult(t *testing.T) {
	t.Parallel()
	for _, change := range []func(*pb.Checkpoint){
		func(c *pb.Checkpoint) { c.Build = "0.1.0+other" }, func(c *pb.Checkpoint) { c.Architecture = "other" },
	} {
		e := parsed(t, fiveBatches)
		result, dir := runInFolder(t, e, experiment.Options{InProcess: true})
		if result.Summary.Build != version.Build() || !strings.Contains(contentOf(t, dir, "summary.json"), `"architecture": "`+version.Architecture()) {
			t.Errorf("the summary is %+v", result.Summary)
		}
		want, path := resultIn(t, dir), filepath.Join(dir, "checkpoint.pb.zst")
		saved, err := tape.ReadMessage[pb.Checkpoint](path)
		if err != nil {
			t.Fatal(err)
		}
		change(saved)
		saved.GetSums().GetMoments()["impact"].GetMean()[0]++
		content, err := tape.EncodeMessage(saved)
		if err := errors.Join(err, os.WriteFile(path, content, 0o666)); err != nil {
			t.Fatal(err)
		}

		ctx, interrupt := context.WithCancel(t.Context())
		log, err := resume(ctx, e, experiment.Options{Dir: dir, InProcess: true, Progress: func(int64, int64) { interrupt() }})
		if err == nil || !strings.Contains(log, "every batch is run again") || !maps.Equal(resultIn(t, dir), want) || contentOf(t, "", path) != string(content) {
			t.Errorf("interrupted, it gave %v, or changed the earlier run:\n%s", err, log)
		}
		if log, err := resume(t.Context(), e, experiment.Options{Dir: dir, InProcess: true}); err != nil || !maps.Equal(resultIn(t, dir), want) {
			t.Errorf("it gave %v, or another result:\n%s", err, log)
		}
	}
}

func TestPrecisionGivesUpOnlyOnAnImpactOfZero(t *testing.T) {
	t.Parallel()
	for file, c := range map[string]struct {
		episodes int64
		warning  string
	}{
		"maker.prob_buy: 1\nexecutor.side: buy":                                      {114_688, "cannot be told from zero"},
		"maker.prob_buy: 1\ntwin: false":                                             {114_688, "cannot be told from zero"},
		"maker.prob_buy: 1\nepisodes: 140_000":                                       {140_000, "within the limit"},
		"executor.rate: 1e-3\nmaker: {kind: known, rate: 0.5}\nmarket.volatility: 0": {0, ""},
	} {
		var log strings.Builder
		result, err := experiment.Run(t.Context(), parsed(t, "precision: 0.05\nticks: 2\n"+file), experiment.Options{InProcess: true, Log: &log})
		if err != nil {
			t.Fatal(err)
		}
		episodes := result.Summary.Episodes
		if c.warning == "" && (episodes <= 114_688 || log.Len() > 0) || c.warning != "" && (episodes != c.episodes || !strings.Contains(log.String(), c.warning)) {
			t.Errorf("%q ended after %d episodes: %s", file, episodes, &log)
		}
	}
}
