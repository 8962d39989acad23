package cluster_test

import (
	"strings"
	"testing"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

func TestOnlyMoreEpisodesMayChangeAResumedRun(t *testing.T) {
	t.Parallel()
	r := newTrial(t, 1, 3).start("--in-process")
	r.checkResult()
	for override, want := range map[string]string{
		"seed=2":            "seed was 1, and is now 2",
		"executor.rate=0.2": "executor.rate was 0.3, and is now 0.2",
		"lanes=7":           "lanes was 24, and is now 7",
		"episodes=10":       "episodes lowered from 67 to 10",
	} {
		impactsim(t, nil, "run", r.file, "--resume", "--out", r.dir, "--set", override).Exits(2, want)
	}
	r.checkResult()

	// The file is not needed again, and nor is the same transport.
	r.Process = impactsim(t, nil, "run", "--resume", "--out", r.dir, "--set", "episodes=200").Exits(0, "resuming after 48 of 200 episodes")
	r.checkResult("episodes=200")
}

func TestTwoRunsCannotShareAFolder(t *testing.T) {
	t.Parallel()
	r := newTrial(t, 1, 100_000).start("--in-process")
	r.advance(1)
	impactsim(t, nil, "run", "--resume", "--out", r.dir).Exits(2, "still going")
}

// A limit on the size of files stands in for a full disk: a write stops part of the way, and fails.
// The limits stop the run at its first files, at a batch of the tape or a checkpoint, and at the report.
func TestARunResumesAfterAWriteFails(t *testing.T) {
	t.Parallel()
	for _, blocks := range []string{"2", "6", "12", "40"} {
		r := newTrial(t, 1, 4)
		full := rig.Start(t, t.TempDir(), nil, "sh", "-c", `ulimit -f "$0"; exec "$@"`, blocks, testbinary.Path(t), "run", r.file, "--out", r.dir, "--tape", "all")
		if full.Exits(1, "file too large"); strings.Contains(full.Stdout(), "Report") {
			t.Errorf("it printed a result: %s", full.Stdout())
		}
		r.start("--resume", "--in-process").checkResult()
	}
}

func TestPrecisionStopsAtOneBatchHoweverTheRunIsSpread(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	overrides := []string{"precision=0.015", "episodes=1e9", "lanes=200"}
	for _, flags := range [][]string{{"--workers", "2"}, {"--nats", server.URL}} {
		for _, override := range overrides {
			flags = append(flags, "--set", override)
		}
		newTrial(t, 1, 1).start(flags...).checkResult(overrides...)
	}
}
