package cluster_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/impactsim/impactsim/internal/check/rig"
)

func TestWorkersAreReplicasOfEveryRole(t *testing.T) {
	t.Parallel()
	r := newTrial(t, 1, 40).start("--workers", "2")
	r.Await("ten processes", func() bool { return len(r.Children()) == 2*len(fiveRoles) })
	r.checkResult()
}

// sent is how many messages the open connections of that name have sent.
func sent(server *rig.Server, name string) (messages []float64) {
	for _, client := range server.Clients("open") {
		if client.Name == name {
			messages = append(messages, client.Messages)
		}
	}
	return messages
}

func TestRolesJoinInAnyOrderAndServeSeveralRuns(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	env := []string{"NATS_URL=" + server.URL}
	roles := []*rig.Process{impactsim(t, env, "recorder"), impactsim(t, env, "noise")}
	first := newTrial(t, 1, 60).start("--nats", server.URL, "--workers", "0")
	second := newTrial(t, 2, 30, "maker: {prior: cutoff, cutoff: 0.4}", "agents: [{name: trend, kind: momentum}]").start("--nats", server.URL, "--workers", "0")
	first.AwaitLog("waiting up to 1m0s for the maker; start it with\n  impactsim maker --nats " + server.URL)
	for _, role := range []string{"executor", "exchange", "trader", "maker"} {
		roles = append(roles, impactsim(t, env, role))
	}
	first.advance(5)
	if children := first.Children(); children != nil {
		t.Errorf("a run without workers started %v", children)
	}

	// A worker takes over from every one of them, in the middle of the runs.
	worker := impactsim(t, env, "worker")
	for _, role := range roles {
		role.Signal(syscall.SIGTERM)
	}
	first.checkResult()
	second.checkResult()
	for _, role := range roles {
		role.Succeeds()
	}
	if server.Streams() != 0 || worker.HasExited() {
		t.Errorf("%d streams are left, and the worker said %q", server.Streams(), worker.Stderr())
	}
}

func TestStatusListsRunsAndProcesses(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	status := func(flags ...string) *rig.Process {
		return impactsim(t, nil, append([]string{"status", "--nats", server.URL}, flags...)...)
	}
	status().Exits(0, "No runs.", "No processes.")
	status("--check", "maker").Exits(1, "no maker on this host answers")

	r := newTrial(t, 7, 100_000).start("--nats", server.URL)
	r.advance(1)
	// Status waits only so long for answers, and this machine is busy.
	r.Await("a full status", func() bool {
		listing := status().Succeeds().Stdout()
		return strings.Contains(listing, "trial-7") && strings.Contains(listing, "% of 38,399,920 ticks") &&
			!slices.ContainsFunc(r.Children(), func(pid int) bool { return !strings.Contains(listing, fmt.Sprint(" ", pid, " ")) })
	})
	r.Await("a healthy maker", func() bool { return status("--check", "maker").Wait() == 0 })

	r.Kill()
	status().Exits(0, "does not answer, but has a queue")
	status("--clean").Exits(0, "Removed the queue")
	if server.Streams() != 0 {
		t.Error("the killed run's queue is still there")
	}
}

func TestASmallMaxPayloadChangesNothing(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream+"max_payload: 1024")
	r := newTrial(t, 1, 40).start("--nats", server.URL, "--set", "lanes=500")
	r.checkResult("lanes=500")
}

// The recorder stands still for less time than counts as frozen, in a batch far longer than a window.
func TestASlowRecorderSlowsTheMarketAndDropsNothing(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	env := []string{"NATS_URL=" + server.URL}
	recorder := impactsim(t, env, "recorder")
	for _, role := range fiveRoles[:4] {
		impactsim(t, env, role)
	}
	const ticks = 2500
	overrides := []string{fmt.Sprint("ticks=", ticks), "twin=false"}
	r := newTrial(t, 1, 1).start("--nats", server.URL, "--workers", "0", "--set", overrides[0], "--set", overrides[1])
	r.Await("the first ticks", func() bool { return slices.Max(append(sent(server, "impactsim maker"), 0)) > 100 })
	recorder.Signal(syscall.SIGSTOP)
	before := sent(server, "impactsim maker")[0]
	time.Sleep(1500 * time.Millisecond)
	// At most 4 acknowledgements are awaited, 129 messages apart.
	if quoted := sent(server, "impactsim maker")[0] - before; quoted > 5*129 {
		t.Errorf("the market ran %v ticks ahead of the recorder", quoted)
	}
	recorder.Signal(syscall.SIGCONT)
	r.checkResult(overrides...)
}

func TestForeignMessagesAreRejectedAndCounted(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	worker := impactsim(t, nil, "worker", "--nats", server.URL)
	random, conn, echoes := rand.New(rand.NewPCG(1, 1)), connect(t, server.URL, nats.NoEcho()), 0
	// It answers a sample of the run's own messages with noise on the same subject.
	_, err := conn.Subscribe("impactsim.>", func(message *nats.Msg) {
		if echoes < 3000 && random.IntN(3) == 0 {
			echoes++
			garbage := [][]byte{[]byte("GET / HTTP/1.1"), {0xff, 0xff, 0xff}, []byte(`{"price": 1}`), append([]byte{0}, message.Data...)}
			_ = conn.PublishRequest(message.Subject, "somewhere.else", garbage[random.IntN(len(garbage))])
		}
	})
	rig.Must(t, err)
	r := newTrial(t, 1, 30).start("--nats", server.URL, "--workers", "0")
	r.checkResult()
	r.Exits(0, "foreign or malformed messages")
	worker.AwaitLog("rejected a foreign or malformed message")
	worker.Await("a count in the status", func() bool {
		return slices.ContainsFunc(strings.Split(impactsim(t, nil, "status", "--nats", server.URL).Succeeds().Stdout(), "\n"), func(row string) bool {
			return strings.HasPrefix(row, "maker") && !strings.HasSuffix(row, " 0")
		})
	})
}

func TestABatchThatKeepsFailingEndsTheRun(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	for _, role := range []string{"exchange", "noise", "executor", "recorder"} {
		impactsim(t, nil, role, "--nats", server.URL)
	}
	serveFakeMaker(t, server.URL, thisVersion(), forgetful)
	r := newTrial(t, 1, 1).start("--nats", server.URL, "--workers", "0")
	r.Exits(1, "batch 0: it failed 3 times: before tick 1: maker: it forgot", "holds no result")
	if _, err := os.Stat(r.dir + "/impact.csv"); err == nil || server.Streams() != 0 {
		t.Errorf("it left a result, or %d streams", server.Streams())
	}
}

// The cluster still counts the lost node as up, and may choose it to lead the new queue.
func TestRunsStartJustAfterANodeIsLost(t *testing.T) {
	t.Parallel()
	servers, url := rig.StartCluster(t)
	servers[0].Kill()
	runs := []*trial{newTrial(t, 1, 2), newTrial(t, 2, 2), newTrial(t, 3, 2)}
	for _, r := range runs {
		r.start("--nats", url)
	}
	for _, r := range runs {
		r.checkResult()
	}
}
