package cluster_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
	"github.com/impactsim/impactsim/internal/transport/bus"
)

// pythonTrader says when it has traded. goTrader is the same strategy.
const pythonTrader = `
import impactsim, sys
def trade(m):
    if m.tick == 1:
        print("trading", file=sys.stderr, flush=True)
    return m.uniform() - m.position
impactsim.serve(trade, columnar=True)`

var goTrader = agents.Func(func(m *agents.Market) float64 { return m.Uniform() - m.Position })

func startPython(t *testing.T, url string, env ...string) *rig.Process {
	t.Helper()
	return rig.Start(t, t.TempDir(), append(env, "NATS_URL="+url, "IMPACTSIM_AGENT=py"), testbinary.Python(t), "-c", pythonTrader)
}

func TestAPythonAgentTakesEveryKindOfCredential(t *testing.T) {
	t.Parallel()
	testbinary.Python(t)
	for name, g := range map[string]guard{
		"token":    {config: "authorization {token: sesame}", env: []string{"NATS_TOKEN=sesame"}},
		"password": {config: "authorization {user: runner, password: sesame}", env: []string{"NATS_USER=runner", "NATS_PASSWORD=sesame"}},
		"nkey":     nkeyGuard(t), "creds": credsGuard(t), "tls": tlsGuard(t),
	} {
		t.Run(name, func(t *testing.T) {
			url := rig.StartServer(t, g.config).URL
			python := startPython(t, url, g.env...)
			settings := map[string]string{}
			for _, setting := range g.env {
				name, value, _ := strings.Cut(setting, "=")
				settings[name] = value
			}
			conn, err := bus.Connect(t.Context(), bus.Address{URL: url}.WithDefaults(func(name string) string { return settings[name] }), "test")
			rig.Must(t, err)
			defer conn.Close()
			python.Await("it to be found", func() bool { return conn.Find(t.Context(), bus.AgentRole("py")) == nil })
		})
	}
}

func TestAPythonAgentTradesOverWebSockets(t *testing.T) {
	t.Parallel()
	testbinary.Python(t)
	address := rig.FreeAddress()
	server := rig.StartServer(t, rig.JetStream+fmt.Sprintf("websocket {listen: %q, no_tls: true}", address))
	r := newTrial(t, 1, 2, "market: {mechanism: batch}", "agents: [{name: py}]")
	r.agents = map[string]agents.Agent{"py": goTrader}
	r.start("--nats", server.URL)
	startPython(t, "ws://"+address).AwaitLog("trading")
	r.checkResult()
}

func TestAPythonAgentSaysWhyItIsKeptOut(t *testing.T) {
	t.Parallel()
	testbinary.Python(t)
	url := rig.StartServer(t, `authorization {users: [{user: runner, password: sesame, permissions: {subscribe: "other.>"}}]}`).URL
	refused := startPython(t, strings.Replace(url, "//", "//runner:s3cr3t@", 1)).Exits(1, "cannot connect to the NATS server at "+url, "Authorization Violation")
	if strings.Contains(refused.Stderr(), "s3cr3t") {
		t.Errorf("the password shows in %s", refused.Stderr())
	}
	startPython(t, url, "NATS_USER=runner", "NATS_PASSWORD=sesame").Exits(1, "permissions violation")
	startPython(t, rig.StartServer(t, "max_subscriptions: 1").URL).Exits(1, "maximum subscriptions exceeded")
}

func TestPythonReplicasShareARunAndOutliveAServerRestart(t *testing.T) {
	t.Parallel()
	testbinary.Python(t)
	// Both requests and answers travel in parts.
	server := rig.StartServer(t, rig.JetStream+"max_payload: 1024")
	r := newTrial(t, 1, 1, "market: {mechanism: batch}", "agents: [{name: py}]")
	r.agents = map[string]agents.Agent{"py": goTrader}
	overrides := []string{"lanes=200", fmt.Sprint("episodes=", 200*30)}
	first, second := startPython(t, server.URL), startPython(t, server.URL)
	r.start("--nats", server.URL, "--set", overrides[0], "--set", overrides[1])
	first.AwaitLog("trading")
	second.AwaitLog("trading")
	first.Kill()
	r.advance(1)
	server.Restart()
	if r.HasExited() {
		t.Fatal("the run ended before the server did")
	}
	r.checkResult(overrides...)
}
