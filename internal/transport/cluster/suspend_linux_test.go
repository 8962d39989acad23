package cluster_test

import (
	"fmt"
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

// beyondTimeouts is longer than an agent's timeout here, and than a role may be silent.
const beyondTimeouts = 5500 * time.Millisecond

func pythonEntry(t *testing.T, timeout int) string {
	return fmt.Sprintf("market: {mechanism: batch}\nagents: [{name: py, timeout: %d, command: [%q, %q]}]",
		timeout, testbinary.Python(t), rig.Write(t, "agent.py", pythonTrader))
}

func TestASuspendedRunBlamesNobody(t *testing.T) {
	t.Parallel()
	for name, withChildren := range map[string]bool{"Ctrl-Z": false, "sleep": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newTrial(t, 1, 60, pythonEntry(t, 4))
			r.agents = map[string]agents.Agent{"py": goTrader}
			r.start().advance(1)
			wake := r.Suspend(withChildren)
			time.Sleep(beyondTimeouts)
			if r.taped() >= 60 {
				t.Fatal("the run was over too soon")
			}
			wake()
			r.checkResult()
			if strings.Contains(r.Stderr(), "again") {
				t.Errorf("work was lost:\n%s", r.Stderr())
			}
		})
	}
}

func TestWaitDoesNotCountASuspension(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	r := newTrial(t, 1, 2).start("--nats", server.URL, "--workers", "0", "--wait", "5s")
	r.AwaitLog("waiting up to 5s")
	wake := r.Suspend(false)
	time.Sleep(beyondTimeouts)
	wake()
	time.Sleep(300 * time.Millisecond) // for it to look at its clock
	impactsim(t, nil, "worker", "--nats", server.URL)
	r.checkResult()
}

// stopsAtCtrlC tells a prompt stop from the forced one that follows it by what the process says.
func stopsAtCtrlC(t *testing.T, p *rig.Process, status int) {
	t.Helper()
	p.Signal(syscall.SIGINT)
	p.Exits(status)
	if said := p.Stderr(); status != 0 && !strings.Contains(said, "interrupted") || strings.Contains(said, "gave up stopping") {
		t.Errorf("it said:\n%s", said)
	}
}

func TestCtrlCEndsAHandshake(t *testing.T) {
	t.Parallel()
	mute := must(net.Listen("tcp", "127.0.0.1:0"))
	defer mute.Close()
	for command, status := range map[string]int{"run": 1, "status": 1, "worker": 0, "tail": 0} {
		p := impactsim(t, nil, command, "--nats", "nats://"+mute.Addr().String())
		connections := map[string]int{"worker": 6}[command]
		for range max(1, connections) {
			defer must(mute.Accept()).Close()
		}
		stopsAtCtrlC(t, p, status)
	}
}

func TestCtrlCEndsAWait(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	forWorkers := newTrial(t, 1, 1).start("--nats", server.URL, "--workers", "0")
	forWorkers.AwaitLog("waiting up to")
	stopsAtCtrlC(t, forWorkers.Process, 1)

	leaderless := rig.StartServer(t, rig.JetStream+fmt.Sprintf("server_name: alone\ncluster {name: rig, listen: %q, routes: [%q]}", rig.FreeAddress(), "nats://"+rig.FreeAddress()))
	forElection := newTrial(t, 1, 1).start("--nats", leaderless.URL)
	forElection.AwaitLog("JetStream's election")
	stopsAtCtrlC(t, forElection.Process, 1)

	worker := impactsim(t, nil, "worker", "--nats", server.URL)
	forServer := newTrial(t, 1, 100_000).start("--nats", server.URL, "--workers", "0")
	forServer.advance(1)
	server.Suspend(false)
	stopsAtCtrlC(t, worker, 0)
	stopsAtCtrlC(t, forServer.Process, 1)
}
