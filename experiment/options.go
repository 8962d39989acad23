package experiment

import (
	"io"
	"time"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/internal/run"
)

// Special values of [Options.Tape].
const (
	TapeAuto int64 = run.TapeAuto // as many episodes as fit in about 200 MB
	TapeNone int64 = run.TapeNone
	TapeAll  int64 = run.TapeAll
)

// NoWorkers as [Options.Workers] leaves all the work to processes that are already on the server.
const NoWorkers = run.NoWorkers

// WaitForever as [Options.Wait] also lifts the agents' timeouts, so that one can stand in a debugger.
const WaitForever time.Duration = run.WaitForever

// Options say where and how to run. None of them changes a result, unless it says so.
type Options struct {
	// Dir is the run folder. Without one, nothing is written.
	Dir string
	// Overwrite allows an earlier run in Dir to be replaced, once the new one is whole.
	Overwrite bool
	// Resume continues the run in Dir. The experiment may differ from its own only by more episodes.
	Resume bool
	// AllowChangedAgents lets Resume go on although a file that an agent's command runs has changed.
	// The result then averages the agent as it was and as it is.
	AllowChangedAgents bool
	// Tape is how many episodes to keep on tape in Dir.
	Tape int64

	// InProcess has the built-in roles and Agents call each other, without the bus.
	InProcess bool
	// Executable is the impactsim binary, to run each role on the bus as a process of its own.
	// Without it they are goroutines, each with its own connection.
	Executable string
	// NATS is an existing server with JetStream. Without a URL, a private server is embedded.
	NATS Server
	// Workers is how many replicas of each role and agent to start; 0 is one.
	Workers int
	// Wait is how long a role or an agent that is not on the bus is waited for; 0 is a minute.
	Wait time.Duration
	// Memory is the budget, in bytes, of the run with one worker; 0 is 2 GB. Fewer batches run at once
	// to keep it, and a run whose one batch would not fit is refused.
	Memory int64
	// Agents are Go agents that run in this process, by their names in the experiment.
	Agents map[string]agents.Agent
	// Speed paces a replay, in ticks per second; 0 is as fast as possible.
	Speed float64

	// Progress is told, one call at a time, how many of all the episodes' ticks have been recorded.
	// Outside a book, each is one trade.
	Progress func(done, total int64)
	// Log gets warnings, and whatever the roles' processes print.
	Log io.Writer
	// AgentAwaited is told of each agent that the caller must start on the run's private server, with
	// the file that the agent takes as IMPACTSIM_ENV. Without it, Log gets instructions for a person.
	AgentAwaited func(name, connectionFile string)

	// AllowMixedBuilds accepts roles of another build of impactsim, or on another architecture.
	// That can change the result.
	AllowMixedBuilds bool
}

// Server says how to reach a NATS server or cluster. Its fields are all strings: URL, in which
// several are separated by commas; Token; User and Password; the files Creds and NKey; for TLS
// the files CA, Cert and Key; and Domain, the JetStream domain to use from a leaf node.
type Server = run.Server
