package cluster_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

const lanes = 24

// trial is one experiment, run by the real binary, in a folder of its own.
type trial struct {
	t    *testing.T
	file string
	dir  string
	env  []string
	// agents are the same as those that the run finds on the bus.
	agents map[string]agents.Agent
	*rig.Process
}

// newTrial has that many batches, the last of them short.
func newTrial(t *testing.T, seed, batches int, more ...string) *trial {
	t.Helper()
	text := fmt.Sprintf("name: trial-%d\nseed: %[1]d\nepisodes: %d\nlanes: %d\nticks: 16\nexecutor: {rate: 0.3, duration: 10}\n%s",
		seed, batches*lanes-5, lanes, strings.Join(more, "\n"))
	return &trial{t: t, file: rig.Write(t, "trial.yaml", text), dir: filepath.Join(t.TempDir(), "out")}
}

func impactsim(t *testing.T, env []string, args ...string) *rig.Process {
	t.Helper()
	return rig.Start(t, t.TempDir(), env, append([]string{testbinary.Path(t)}, args...)...)
}

func (r *trial) start(flags ...string) *trial {
	r.t.Helper()
	r.Process = impactsim(r.t, r.env, append([]string{"run", r.file, "--out", r.dir, "--tape", "all"}, flags...)...)
	return r
}

// workDir is not the folder itself while a finished run is being extended.
func (r *trial) workDir() string { return runfolder.Run.Latest(r.dir) }

// taped is about how many batches are done.
func (r *trial) taped() int {
	files, _ := os.ReadDir(filepath.Join(r.workDir(), "tape")) // none before the run has begun
	return max(0, len(files)-1)
}

// advance returns once the run, which must not be over, has done that many more batches.
func (r *trial) advance(batches int) {
	r.t.Helper()
	goal := r.taped() + batches
	r.Await("more batches", func() bool { return r.taped() >= goal })
}

// checkResult holds the finished run, and a replay of its tape, to an undisturbed run in this process.
func (r *trial) checkResult(overrides ...string) {
	r.t.Helper()
	r.Succeeds()
	e, err := experiment.Load(r.file, overrides...)
	rig.Must(r.t, err)
	undisturbed, replayed := r.t.TempDir(), r.t.TempDir()
	want, err := experiment.Run(r.t.Context(), e, experiment.Options{Dir: undisturbed, InProcess: true, Tape: experiment.TapeNone, Agents: r.agents})
	rig.Must(r.t, err)
	_, err = experiment.Replay(r.t.Context(), r.dir, experiment.Options{Dir: replayed})
	rig.Must(r.t, err)
	for _, dir := range []string{r.dir, replayed} {
		got, err := experiment.ReadResult(dir)
		rig.Must(r.t, err)
		if rig.Read(r.t, dir, "impact.csv") != rig.Read(r.t, undisturbed, "impact.csv") || got.Summary.Trades != want.Summary.Trades {
			r.t.Fatalf("%s has a wrong result, from %d trades of %d:\n%s", dir, got.Summary.Trades, want.Summary.Trades, r.Stderr())
		}
	}
}

func connect(t *testing.T, url string, options ...nats.Option) *nats.Conn {
	t.Helper()
	conn, err := nats.Connect(url, append(options, nats.Timeout(rig.Patience))...)
	rig.Must(t, err)
	t.Cleanup(conn.Close)
	return conn
}
