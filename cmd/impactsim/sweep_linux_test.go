package main

import (
	"slices"
	"syscall"
	"testing"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

func TestASweepOnAServerKeepsItsProcessesAndIsExtended(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	dir, impactsim := inNewFolder(t)
	file := rig.Write(t, "e.yaml", "{episodes: 50, lanes: 20, ticks: 10, sweep: {seed: [1, 2, 3]}}")
	reaches := func(run *rig.Process, out, point string) []int {
		run.Await("point "+point, func() bool { return runfolder.HoldsRun(dir + "/" + out + "/points/" + point) })
		return slices.Sorted(slices.Values(run.Children()))
	}
	endless := impactsim("run", file, "--nats", server.URL, "--out", "endless", "--tape", "none", "--set", "sweep={episodes: [50, 50, 1e9]}")
	atSecond := reaches(endless, "endless", "2")
	if atThird := reaches(endless, "endless", "3"); len(atSecond) != 5 || !slices.Equal(atSecond, atThird) {
		t.Errorf("the processes were %v, and then %v", atSecond, atThird)
	}
	endless.Signal(syscall.SIGINT)
	endless.Exits(1, "--resume")

	impactsim("run", file, "--nats", server.URL, "--out", "bus", "--set", "episodes=30").Succeeds()
	impactsim("run", "--nats", server.URL, "--out", "bus", "--resume", "--set", "episodes=50").Succeeds()
	impactsim("run", file, "--in-process", "--out", "alone").Succeeds()
	if rig.Read(t, dir, "bus", "sweep.csv") != rig.Read(t, dir, "alone", "sweep.csv") || server.Streams() != 0 {
		t.Errorf("the sweep on the server has another result, or left %d streams", server.Streams())
	}
}
