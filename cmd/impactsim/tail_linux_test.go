package main

import (
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

func TestTailFailsWhenTheServerDropsIt(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, "max_payload: 64KB, max_pending: 64KB, write_deadline: 100ms")
	_, impactsim := inNewFolder(t)
	impactsim("run", "--in-process", "--out", "first", "--tape", "all", "--set", "episodes=2000", "--set", "ticks=500", "--set", "market.volatility=1").Succeeds()
	var tails []*rig.Process
	for range 2 {
		tail := impactsim("tail", "--nats", server.URL, "--episodes", "0")
		tail.AwaitLog("Listening")
		tail.Suspend(false)
		tails = append(tails, tail)
	}
	server.Await("both to be dropped", func() bool {
		impactsim("replay", "first", "--nats", server.URL).Succeeds()
		return len(server.Clients("open")) == 0
	})
	tails[1].Signal(syscall.SIGINT) // before it can have noticed
	for _, tail := range tails {
		tail.Signal(syscall.SIGCONT)
		tail.Exits(1, "some of the tape may be lost")
	}
}

func TestFollowingEndsWithTheRun(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		_, impactsim := inNewFolder(t)
		run := impactsim("run", "--in-process", "--out", "long", "--tape", "all", "--set", "episodes=1e7", "--set", "lanes=100", "--set", "ticks=100")
		run.Await("the tape", func() bool { return impactsim("tail", "long", "--episodes", "0", "--ticks", "1").Wait() == 0 })
		run.Suspend(false)
		tail := impactsim("tail", "long", "--follow", "--ticks", "1")
		tail.Await("a line", func() bool { return strings.Contains(tail.Stdout(), "\n") })
		run.Signal(signal)
		run.Signal(syscall.SIGCONT)
		tail.Exits(1, "no run is writing the tape any more", "--resume")
	}
}

func TestFollowingAReplacementGivesTheNewTape(t *testing.T) {
	t.Parallel()
	dir, impactsim := inNewFolder(t)
	small := []string{"run", "--in-process", "--out", "r", "--tape", "all", "--set", "lanes=10", "--set", "ticks=100"}
	impactsim(append(small, "--set", "episodes=5")...).Succeeds()
	run := impactsim(append(small, "--set", "episodes=1500", "--set", "seed=2", "--overwrite")...)
	run.Await("the new tape", func() bool { return tape.HasBatch(filepath.Join(dir, "r", runfolder.Stage, tape.Folder), 0) })
	wakeRun := run.Suspend(false)
	tail := impactsim("tail", "r", "--follow", "--ticks", "1")
	tail.Await("a line", func() bool { return strings.Contains(tail.Stdout(), "\n") })
	wakeTail := tail.Suspend(false)
	wakeRun()
	run.Succeeds()
	wakeTail()
	if tail.Succeeds().Stdout() != impactsim("tail", "r", "--ticks", "1").Succeeds().Stdout() {
		t.Error("it printed another tape than the run left")
	}
}
