package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// inNewFolder returns a way to start impactsim there.
func inNewFolder(t *testing.T) (dir string, impactsim func(args ...string) *rig.Process) {
	t.Helper()
	dir = t.TempDir()
	return dir, func(args ...string) *rig.Process {
		t.Helper()
		return rig.Start(t, dir, nil, append([]string{testbinary.Path(t)}, args...)...)
	}
}

var runKey = regexp.MustCompile(`,"run":"\w+"`)

func TestTailHearsARunAndItsReplays(t *testing.T) {
	t.Parallel()
	// Every tick record then travels in parts.
	server := rig.StartServer(t, rig.JetStream+"max_payload: 2048\n")
	dir, impactsim := inNewFolder(t)
	file := rig.Write(t, "e.yaml", "{episodes: 500, lanes: 300, ticks: 6, executor: {rate: 0.5}}")
	heardDuring := func(episodes string, lines int, args ...string) (string, *rig.Process) {
		tail := impactsim("tail", "--nats", server.URL, "--episodes", episodes)
		tail.AwaitLog("Listening")
		publisher := impactsim(append(args, "--nats", server.URL)...).Succeeds()
		tail.Await("every line", func() bool { return strings.Count(tail.Stdout(), "\n") >= lines })
		tail.Signal(syscall.SIGINT)
		return runKey.ReplaceAllString(tail.Succeeds().Stdout(), ""), publisher
	}

	live, _ := heardDuring("298-299", 12, "run", file, "--out", "first")
	if live != impactsim("tail", "first", "--episodes", "298-299").Succeeds().Stdout() {
		t.Errorf("the live tape is not the stored one:\n%s", live)
	}
	stored := impactsim("tail", "first").Succeeds().Stdout()
	paced, replay := heardDuring("0-", 3000, "replay", "first", "--out", "alone", "--speed", "20")
	if paced != stored || replay.Elapsed < 11*time.Second/20 {
		t.Errorf("the paced replay gave another tape, or its 12 ticks took only %v", replay.Elapsed)
	}
	recorder := impactsim("recorder", "--nats", server.URL)
	recorder.Await("the recorder", func() bool {
		return strings.Contains(impactsim("status", "--nats", server.URL).Succeeds().Stdout(), "recorder")
	})
	through, replay := heardDuring("0-", 3000, "replay", "first", "--out", "through")
	if through != stored || !strings.Contains(replay.Stderr(), "through a recorder there") {
		t.Errorf("the replay through a recorder gave another tape, or logged %s", replay.Stderr())
	}
	for _, out := range []string{"alone", "through"} {
		if rig.Read(t, dir, out, "impact.csv") != rig.Read(t, dir, "first", "impact.csv") {
			t.Errorf("the replay %q has another result", out)
		}
	}
}

func TestTailJoinsABatchThatHasBegun(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, "")
	_, impactsim := inNewFolder(t)
	impactsim("run", "--in-process", "--out", "first", "--set", "episodes=1", "--set", "ticks=2000").Succeeds()
	impactsim("replay", "first", "--nats", server.URL, "--speed", "20").AwaitLog("publishing")
	time.Sleep(200 * time.Millisecond)
	tail := impactsim("tail", "--nats", server.URL)
	tail.Await("some lines", func() bool { return strings.Count(tail.Stdout(), "\n") >= 3 })
	heard := runKey.ReplaceAllString(strings.Join(strings.SplitAfter(tail.Stdout(), "\n")[:3], ""), "")
	if !strings.Contains(impactsim("tail", "first").Succeeds().Stdout(), heard) {
		t.Errorf("these are not consecutive lines of the tape:\n%s", heard)
	}
}

func TestNoCommandIsTakenFromATape(t *testing.T) {
	t.Parallel()
	dir, impactsim := inNewFolder(t)
	impactsim("run", "--in-process", "--out", "first", "--set", "episodes=2", "--set", "ticks=3").Succeeds()
	stored, err := tape.Open(filepath.Join(dir, "first"))
	rig.Must(t, err)
	mark := filepath.Join(dir, "ran")
	stored.Header.Experiment += "agents: [{name: theirs, role: maker, command: [touch, " + mark + "]}]\n"
	rig.Must(t, tape.Create(stored.Dir, stored.Header))

	impactsim("replay", "first", "--out", "plain").Succeeds()
	impactsim("replay", "first", "--set", "maker.prior=cutoff").Exits(0, "built-in maker takes the place")
	impactsim("replay", "first", "--set", "agents.theirs.params.x=1", "--wait", "300ms").Exits(1, "theirs")
	if _, err := os.Stat(mark); err == nil || strings.Contains(rig.Read(t, dir, "plain", "experiment.yaml"), "touch") {
		t.Error("the tape's command was run, or passed on")
	}
	// The user's own word does run it.
	impactsim("replay", "first", "--set", "agents.theirs.command=[touch, "+mark+"]").Wait()
	_, err = os.Stat(mark)
	rig.Must(t, err)
}

func TestRealFlowReachesAWorkerThatCannotReadTheTape(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream) // whose max_payload is 1 MiB, which is less than this flow
	dir, impactsim := inNewFolder(t)
	trades := []byte("time,price,size,side\n")
	for i := range 140_000 {
		trades = fmt.Appendf(trades, "%d,10,%d,%s\n", 1_700_000_000+i, 1+i%7, []string{"buy", "sell"}[i*i/11%2])
	}
	impactsim("import", rig.Write(t, "trades.csv", string(trades)), "--out", "real").Succeeds()
	file := filepath.Join(dir, "e.yaml")
	rig.Must(t, os.WriteFile(file, []byte("{episodes: 90, lanes: 40, ticks: 10, market: {mechanism: batch}, noise: {kind: tape, path: real}}"), 0o666))
	impactsim("run", file, "--out", "local", "--in-process").Succeeds()

	run := impactsim("run", file, "--out", "remote", "--nats", server.URL, "--workers", "0")
	run.Await("the run folder", func() bool { return runfolder.HoldsRun(filepath.Join(dir, "remote")) })
	rig.Must(t, os.RemoveAll(filepath.Join(dir, "real")))
	impactsim("worker", "--nats", server.URL)
	run.Succeeds()
	if rig.Read(t, dir, "remote", "impact.csv") != rig.Read(t, dir, "local", "impact.csv") {
		t.Error("the worker gave another result")
	}
}
