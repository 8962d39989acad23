//go:build linux

package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

// liveRun is an `impactsim run` that is too long to finish, seen from outside through /proc.
type liveRun struct {
	*rig.Process
	dir   string
	roles []int
}

// startLiveRun returns once its batches have begun.
func startLiveRun(t *testing.T) *liveRun {
	t.Helper()
	r := &liveRun{dir: t.TempDir()}
	r.Process = rig.Start(t, r.dir, nil, testbinary.Path(t), "run", "--out", "out", "--tape", "none",
		"--set", "episodes=1e7", "--set", "lanes=64", "--set", "ticks=20")
	r.AwaitLog("% of")
	if r.roles = r.Children(); len(r.roles) == 0 {
		t.Fatalf("the run has no processes:\n%s", r.Stderr())
	}
	return r
}

func (r *liveRun) rolesAreGone() bool { return !slices.ContainsFunc(r.roles, rig.IsRunning) }

func (r *liveRun) checkLeftNoResult(t *testing.T) {
	t.Helper()
	for name, want := range map[string]bool{"experiment.yaml": true, "summary.json": false, "impact.csv": false, "report.html": false} {
		if _, err := os.Stat(filepath.Join(r.dir, "out", name)); (err == nil) != want {
			t.Errorf("%s exists: %v, want %v", name, err == nil, want)
		}
	}
	if stdout := r.Stdout(); stdout != "" {
		t.Errorf("it printed a result: %s", stdout)
	}
}

// server returns the run's one listening address, which must be on loopback, and the secret that
// the run gave its roles.
func (r *liveRun) server(t *testing.T) (url, secret string) {
	t.Helper()
	var addresses []*net.TCPAddr
	for _, pid := range append([]int{r.PID()}, r.roles...) {
		addresses = append(addresses, rig.Listeners(t, pid)...)
	}
	if len(addresses) != 1 || !addresses[0].IP.IsLoopback() {
		t.Fatalf("the run listens on %v", addresses)
	}
	for _, variable := range rig.Environment(r.roles[0]) {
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
	conn, err := nats.Connect(url, nats.Token(secret), nats.Timeout(rig.Patience))
	if err == nil {
		conn.Close()
	}
	return err
}

func TestRunIsFiveProcessesOnAPrivateServer(t *testing.T) {
	r := startLiveRun(t)
	url, secret := r.server(t)
	visible := r.Stderr() + rig.Read(t, r.dir, "out/experiment.yaml") + fmt.Sprint(rig.Arguments(r.PID()))
	var roles []string
	for _, pid := range r.roles {
		arguments := rig.Arguments(pid)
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
	if r.HasExited() {
		t.Errorf("the run was disturbed:\n%s", r.Stderr())
	}
}

func TestInterruptStopsARunCleanly(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			r := startLiveRun(t)
			// A terminal sends Ctrl-C to the whole group.
			if err := syscall.Kill(-r.PID(), signal); err != nil {
				t.Fatal(err)
			}
			status := r.Wait()
			if !r.rolesAreGone() {
				t.Error("the run ended before its processes")
			}
			stderr := r.Stderr()
			if status != 1 || !strings.Contains(stderr, "interrupted") ||
				strings.Contains(stderr, "died") || strings.Contains(stderr, "goroutine") {
				t.Errorf("exit status %d, with\n%s", status, stderr)
			}
			r.checkLeftNoResult(t)
		})
	}
}

func TestNoRoleOutlivesAKilledRun(t *testing.T) {
	r := startLiveRun(t)
	r.Kill()
	for deadline := time.Now().Add(rig.Patience); !r.rolesAreGone(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("a role is still running")
		}
	}
	r.checkLeftNoResult(t)
}
