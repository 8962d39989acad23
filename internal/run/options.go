package run

import (
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/panics"
)

// Special values of [Options.Tape].
const (
	TapeAuto int64 = 0 // as many episodes as fit in about 200 MB
	TapeNone int64 = -1
	TapeAll  int64 = math.MaxInt64
)

// NoWorkers as [Options.Workers] leaves all the work to processes that are already on the server.
const NoWorkers = -1

// WaitForever as [Options.Wait] also lifts the agents' timeouts, so that one can stand in a debugger.
const WaitForever time.Duration = -1

// Options are those of package experiment, which documents them.
type Options struct {
	Dir                string
	Overwrite          bool
	Resume             bool
	AllowChangedAgents bool
	Tape               int64
	InProcess          bool
	Executable         string
	NATS               Server
	Workers            int
	Wait               time.Duration
	Memory             int64
	Agents             map[string]agents.Agent
	Speed              float64
	Progress           func(done, total int64)
	Log                io.Writer
	AgentAwaited       func(name, connectionFile string)

	AllowMixedBuilds bool
}

// Server says how to reach a NATS server or cluster.
type Server struct {
	URL            string // several are separated by commas
	Token          string
	User, Password string
	Creds, NKey    string // a credentials file, or an nkey seed file
	CA, Cert, Key  string // files for TLS
	Domain         string // of JetStream, if not the server's own
}

func (o Options) check(e spec.Experiment) error {
	switch {
	case o.InProcess && (o.NATS.URL != "" || o.Workers != 0):
		return input.Errorf("--in-process leaves out the bus, so it does not go with --nats or --workers")
	case o.Workers == NoWorkers && o.NATS.URL == "":
		return input.Errorf("a run without workers of its own needs --nats, where others can join it")
	case o.Workers < NoWorkers || o.Workers > maxWorkers:
		return input.Errorf("--workers must be from 0 to %d, not %d", maxWorkers, o.Workers)
	case o.Resume && (o.Overwrite || o.Dir == ""):
		return input.Errorf("--resume needs --out, and does not go with --overwrite")
	case o.AllowChangedAgents && !o.Resume:
		return input.Errorf("--allow-changed-agents goes only with --resume")
	}
	for name := range o.Agents {
		if !slices.ContainsFunc(e.Agents, func(a spec.Agent) bool { return a.Name == name && a.Kind == "" }) {
			return input.Errorf("Options.Agents has %q, but the experiment has no agent of your own with that name", name)
		}
	}
	return nil
}

func (o Options) address() bus.Address {
	s := o.NATS
	return bus.Address{
		URL: s.URL, Token: s.Token, User: s.User, Password: s.Password, Creds: s.Creds, NKey: s.NKey, CA: s.CA, Cert: s.Cert, Key: s.Key,
		Domain: s.Domain, AllowMixedBuilds: o.AllowMixedBuilds,
	}
}

// catchForeignSums is deferred where sums are read. Those of another build may lack anything.
func (o Options) catchForeignSums(err *error) {
	if !o.AllowMixedBuilds {
		return
	}
	if value := recover(); value != nil {
		*err = fmt.Errorf("cannot measure what was recorded, most likely by another build; run without --allow-mixed-builds: %w",
			panics.Error(value, reflect.TypeFor[Options]().PkgPath()))
	}
}
