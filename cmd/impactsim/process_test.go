//go:build linux

package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/impactsim/impactsim/internal/testbinary"
)

// Generous, since it is only ever reached by a test that fails.
const processPatience = 60 * time.Second

// liveRun is an `impactsim run` that is too long to finish, seen from outside through /proc.
type liveRun struct {
	command *exec.Cmd
	dir     string // its working directory, which also has its stdout and stderr
	roles   []int
	exited  chan struct{}
}

// startLiveRun returns once trades are being recorded.
func startLiveRun(t *testing.T) *liveRun {
	t.Helper()
	r := &liveRun{dir: t.TempDir(), exited: make(chan struct{})}
	r.command = exec.CommandContext(t.Context(), testbinary.Path(t), "run", "--out", "out", "--tape", "none",
		"--set", "episodes=1e7", "--set", "lanes=64", "--set", "ticks=20")
	create := func(name string) *os.File {
		file, err := os.Create(filepath.Join(r.dir, name))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = file.Close() })
		return file
	}
	r.command.Dir, r.command.Stdout, r.command.Stderr = r.dir, create("stdout"), create("stderr")
	// A group of its own, as a shell would give it.
	r.command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if err := r.command.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = r.command.Wait() // tests read ProcessState
		close(r.exited)
	}()
	t.Cleanup(func() { <-r.exited })

	r.await(t, "progress", func() bool { return strings.Contains(r.printed("stderr"), "% of") || r.hasExited() })
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, path := range processes {
		pid, _ := strconv.Atoi(filepath.Base(path))
		if _, parent := procStat(pid); parent == r.command.Process.Pid {
			r.roles = append(r.roles, pid)
		}
	}
	if len(r.roles) == 0 {
		t.Fatalf("the run has no processes:\n%s", r.printed("stderr"))
	}
	return r
}

func (r *liveRun) printed(stream string) string {
	text, _ := os.ReadFile(filepath.Join(r.dir, stream))
	return string(text)
}

func (r *liveRun) hasExited() bool {
	select {
	case <-r.exited:
		return true
	default:
		return false
	}
}

func (r *liveRun) rolesAreGone() bool {
	return !slices.ContainsFunc(r.roles, func(pid int) bool {
		running, _ := procStat(pid)
		return running
	})
}

func (r *liveRun) await(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(processPatience); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s:\n%s", what, r.printed("stderr"))
		}
	}
}

func (r *liveRun) checkLeftNoResult(t *testing.T) {
	t.Helper()
	for name, want := range map[string]bool{"experiment.yaml": true, "summary.json": false, "impact.csv": false, "report.html": false} {
		if _, err := os.Stat(filepath.Join(r.dir, "out", name)); (err == nil) != want {
			t.Errorf("%s exists: %v, want %v", name, err == nil, want)
		}
	}
	if stdout := r.printed("stdout"); stdout != "" {
		t.Errorf("it printed a result: %s", stdout)
	}
}

// server returns the run's one listening address, which must be on loopback, and the secret that
// the run gave its roles.
func (r *liveRun) server(t *testing.T) (url, secret string) {
	t.Helper()
	var addresses []*net.TCPAddr
	for _, pid := range append([]int{r.command.Process.Pid}, r.roles...) {
		addresses = append(addresses, procListeners(t, pid)...)
	}
	if len(addresses) != 1 || !addresses[0].IP.IsLoopback() {
		t.Fatalf("the run listens on %v", addresses)
	}
	for _, variable := range procStrings(r.roles[0], "environ") {
		if value, found := strings.CutPrefix(variable, "NATS_TOKEN="); found {
			secret = value
		}
	}
	if len(secret) < 20 {
		t.Fatalf("the secret has %d characters", len(secret))
	}
	return "nats://" + addresses[0].String(), secret
}

func joinServer(url, secret string) error {
	conn, err := nats.Connect(url, nats.Token(secret), nats.Timeout(processPatience))
	if err == nil {
		conn.Close()
	}
	return err
}

func TestRunIsFiveProcessesOnAPrivateServer(t *testing.T) {
	r := startLiveRun(t)
	url, secret := r.server(t)
	visible := r.printed("stderr") + r.printed("out/experiment.yaml") + fmt.Sprint(procStrings(r.command.Process.Pid, "cmdline"))
	var roles []string
	for _, pid := range r.roles {
		arguments := procStrings(pid, "cmdline")
		roles, visible = append(roles, arguments[1]), visible+fmt.Sprint(arguments)
	}
	if slices.Sort(roles); !slices.Equal(roles, []string{"exchange", "executor", "maker", "noise", "recorder"}) {
		t.Errorf("the processes are %v", roles)
	}
	if strings.Contains(visible, secret) {
		t.Errorf("the secret shows in %s", visible)
	}

	otherURL, otherSecret := startLiveRun(t).server(t)
	if otherURL == url {
		t.Errorf("two runs share %s", url)
	}
	for client, token := range map[string]string{"no secret": "", "another run's secret": otherSecret} {
		if err := joinServer(url, token); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("a client with %s got %v", client, err)
		}
	}
	if err := joinServer(url, secret); err != nil {
		t.Errorf("a client with the secret got %v", err)
	}
	if r.hasExited() {
		t.Errorf("the run was disturbed:\n%s", r.printed("stderr"))
	}
}

func TestInterruptStopsARunCleanly(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			r := startLiveRun(t)
			// A terminal sends Ctrl-C to the whole group.
			if err := syscall.Kill(-r.command.Process.Pid, signal); err != nil {
				t.Fatal(err)
			}
			r.await(t, "the run to end", r.hasExited)
			if !r.rolesAreGone() {
				t.Error("the run ended before its processes")
			}
			stderr := r.printed("stderr")
			if status := r.command.ProcessState.ExitCode(); status != 1 || !strings.Contains(stderr, "interrupted") ||
				strings.Contains(stderr, "died") || strings.Contains(stderr, "goroutine") {
				t.Errorf("exit status %d, with\n%s", status, stderr)
			}
			r.checkLeftNoResult(t)
		})
	}
}

func TestNoRoleOutlivesAKilledRun(t *testing.T) {
	r := startLiveRun(t)
	if err := r.command.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	r.await(t, "the roles to end", r.rolesAreGone)
	r.checkLeftNoResult(t)
}
