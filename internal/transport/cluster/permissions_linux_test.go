package cluster_test

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/plugin"
)

// documentedServer has the configuration in docs/cluster.md. Each password is the user's name in capitals.
func documentedServer(t *testing.T) *rig.Server {
	_, config, _ := strings.Cut(rig.Read(t, "../../../docs/cluster.md"), "```nats\n")
	config, _, _ = strings.Cut(config, "```")
	return rig.StartServer(t, regexp.MustCompile(`\$(\w+)_PASSWORD`).ReplaceAllString(config, "$1"))
}

func as(user string, server *rig.Server) []string {
	return []string{"NATS_URL=" + server.URL, "NATS_USER=" + user, "NATS_PASSWORD=" + strings.ToUpper(user)}
}

// fade sells after a buy and buys after a sale, a third of the time.
func fade(market *agents.Market) float64 {
	if market.Uniform() < 1.0/3 {
		return -market.LastVolume
	}
	return 0
}

// serveAgent runs a replica until the test ends, or until it is stopped.
func serveAgent(t *testing.T, address bus.Address, name string, trade func(*agents.Market) float64) (stop func()) {
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- plugin.Serve(ctx, address, name, agents.Func(trade)) }()
	t.Cleanup(func() { rig.Must(t, <-served) })
	return stop
}

func TestEveryRoleWorksWithinItsDocumentedPermissions(t *testing.T) {
	t.Parallel()
	server := documentedServer(t)
	var roles []*rig.Process
	for _, role := range append(slices.Clone(fiveRoles), "trader") {
		roles = append(roles, impactsim(t, as(role, server), role))
	}
	mine := bus.Address{URL: server.URL, User: "mine", Password: "MINE"}
	var calls [2]atomic.Int64
	replica := func(number int) func(*agents.Market) float64 {
		return func(market *agents.Market) float64 {
			calls[number].Add(1)
			return fade(market)
		}
	}
	leave := serveAgent(t, mine, "mine", replica(0))

	r := newTrial(t, 1, 40, "agents: [{name: mine}, {name: trend, kind: momentum}]")
	r.env, r.agents = as("run", server), map[string]agents.Agent{"mine": agents.Func(fade)}
	r.start("--nats", server.URL, "--workers", "0").advance(3)
	serveAgent(t, mine, "mine", replica(1))
	r.Await("the second replica to get work", func() bool { return calls[1].Load() > 0 })
	leave()
	r.checkResult()
	impactsim(t, as("run", server), "status").Succeeds()
	if slices.ContainsFunc(roles, (*rig.Process).HasExited) || strings.Contains(server.Stderr(), "Violation") || calls[0].Load() == 0 {
		t.Errorf("a role lacks a permission:\n%s", server.Stderr())
	}
	impactsim(t, as("noise", server), "maker").Exits(1, "lacks a permission", "impactsim.v1.maker.")
}

func TestATraderCanNeitherEavesdropNorForge(t *testing.T) {
	t.Parallel()
	server := documentedServer(t)
	refusals := make(chan error, 100)
	mine := connect(t, server.URL, nats.UserInfo("mine", "MINE"), nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err }))
	refused := func(what, subject string, err error) {
		rig.Must(t, err)
		select {
		case err := <-refusals:
			if !errors.Is(err, nats.ErrPermissionViolation) || !strings.Contains(err.Error(), fmt.Sprintf("%q", subject)) {
				t.Errorf("%s %s gave %v", what, subject, err)
			}
		case <-time.After(rig.Patience):
			t.Fatalf("%s %s was allowed", what, subject)
		}
	}
	for _, subject := range []string{
		">", "impactsim.>", "impactsim.v1.agent.*.reply.*", "impactsim.v1.agent.rival.reply.*", "impactsim.v1.agent.rival.to.>",
		"impactsim.v1.executor.reply.*", "impactsim.v1.noise.reply.*", "impactsim.v1.trader.reply.*",
		"impactsim.v1.recorder.to.>", "impactsim.v1.tape.>", "impactsim.v1.run.*.to.>", "impactsim.v1.exchange.to.>", "impactsim.v1.maker.find", "_INBOX.>",
	} {
		_, err := mine.SubscribeSync(subject)
		refused("reading", subject, err)
	}
	for _, subject := range []string{
		"impactsim.v1.maker.reply.S", "impactsim.v1.agent.rival.to.R.S", "impactsim.v1.agent.rival.reply.S",
		"impactsim.v1.recorder.to.R.S", "impactsim.v1.run.R.to.owner.S", "impactsim.v1.runs", "$JS.API.STREAM.CREATE.spy",
	} {
		refused("writing to", subject, mine.Publish(subject, []byte("forged")))
	}

	// The subjects that it was refused are the ones in use.
	tap := startWiretap(t, server.URL, nats.UserInfo("run", "RUN"))
	e := must(experiment.Parse([]byte("{episodes: 2, ticks: 3}")))
	must(experiment.Run(t.Context(), e, experiment.Options{NATS: experiment.Server{URL: server.URL, User: "run", Password: "RUN"}}))
	for _, prefix := range []string{"maker.reply.", "executor.reply.", "noise.reply.", "recorder.to."} {
		if tap.on(prefix) == nil {
			t.Errorf("nothing travels on %s", prefix)
		}
	}
}
