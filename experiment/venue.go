package experiment

import (
	"cmp"
	"context"
	"io"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/run/dispatch"
	"github.com/impactsim/impactsim/internal/run/roles"
	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/cluster"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	defaultWait = time.Minute
	maxWorkers  = 256
)

// venue is where runs take place, one after another. They must have the same agents, since the
// processes that the first one starts serve them all.
type venue struct {
	options Options
	log     io.Writer
	cluster *cluster.Cluster // nil until a run needs the bus
	// flow is the real tape that was last read as noise.
	flow     *realflow.Flow
	flowPath string
	// lifetime, if there is one, is the cluster's in place of the first run's.
	lifetime context.Context
}

func newVenue(options Options) *venue {
	v := &venue{options: options, log: io.Discard}
	if options.Log != nil {
		v.log = &lockedWriter{writer: options.Log}
	}
	return v
}

func (v *venue) close() {
	if v.cluster != nil {
		v.cluster.Close()
	}
}

func (o Options) check(e Experiment) error {
	switch {
	case o.InProcess && (o.NATS.URL != "" || o.Workers != 0):
		return input.Errorf("--in-process leaves out the bus, so it does not go with --nats or --workers")
	case o.Workers == NoWorkers && o.NATS.URL == "":
		return input.Errorf("a run without workers of its own needs --nats, where others can join it")
	case o.Workers < NoWorkers || o.Workers > maxWorkers:
		return input.Errorf("--workers must be from 0 to %d, not %d", maxWorkers, o.Workers)
	case o.Resume && (o.Overwrite || o.Dir == ""):
		return input.Errorf("--resume needs --out, and does not go with --overwrite")
	}
	for name := range o.Agents {
		if !slices.ContainsFunc(e.Agents, func(a Agent) bool { return a.Name == name && a.isUsers() }) {
			return input.Errorf("Options.Agents has %q, but the experiment has no agent of your own with that name", name)
		}
	}
	return nil
}

func (s Server) address() bus.Address {
	return bus.Address{URL: s.URL, Token: s.Token, User: s.User, Password: s.Password, Creds: s.Creds, NKey: s.NKey, CA: s.CA, Cert: s.Cert, Key: s.Key}
}

// join starts the cluster, if the experiment needs one. In process, only agents that are other
// programs do.
func (v *venue) join(ctx context.Context, e Experiment) (err error) {
	o := v.options
	config := cluster.Config{
		Address: o.NATS.address(),
		Workers: max(0, cmp.Or(o.Workers, 1)), Executable: o.Executable, Wait: max(0, cmp.Or(o.Wait, defaultWait)), Log: v.log,
	}
	for _, role := range bus.Roles {
		if !o.InProcess && (role != bus.Trader || slices.ContainsFunc(e.Agents, func(a Agent) bool { return !a.isUsers() })) {
			config.Roles = append(config.Roles, role)
		}
	}
	for _, a := range e.Agents {
		if plugin, inGo := o.Agents[a.Name]; inGo && !o.InProcess {
			config.Agents = append(config.Agents, cluster.Agent{Name: a.Name, Plugin: &plugin})
		} else if !inGo && a.isUsers() {
			config.Agents = append(config.Agents, cluster.Agent{Name: a.Name, Command: a.Command, Dir: a.Dir})
		}
	}
	if v.cluster == nil && len(config.Roles)+len(config.Agents) > 0 {
		v.cluster, err = cluster.Start(cmp.Or(v.lifetime, ctx), config)
	}
	return err
}

// inProcess runs the batches of a run in this process. cast may put others in place of the built-in roles.
func (v *venue) inProcess(ctx context.Context, r *run, cast func(context.Context, *pb.RunBatch, roles.Local) error) error {
	local := roles.Local{Store: r.collector, Agents: v.options.Agents}
	if v.flow != nil {
		local.RealFlow = v.flow.Volumes
	}
	simulate := func(ctx context.Context, job *pb.RunBatch) error { return cast(ctx, job, local) }
	if c := v.cluster; c != nil {
		local.Remote = roles.Remote{Conn: c.Conn()}
		simulate = func(ctx context.Context, job *pb.RunBatch) error {
			c.Seat(job)
			return c.Diagnose(ctx, cast(ctx, job, local))
		}
	}
	if r.inOrder {
		return r.work().Run(ctx, dispatch.InOrder(r.collector, simulate))
	}
	inFlight := min(runtime.GOMAXPROCS(0), 16*column.MaxLanes/r.experiment.Lanes)
	return r.work().Run(ctx, dispatch.Limited(inFlight, simulate))
}

func (v *venue) simulate(ctx context.Context, r *run) error {
	if err := v.join(ctx, r.experiment); err != nil {
		return err
	}
	stop, err := v.serveRealFlow(ctx, r.experiment)
	if err != nil {
		return err
	}
	defer stop()
	if v.options.InProcess {
		return v.inProcess(ctx, r, func(ctx context.Context, job *pb.RunBatch, local roles.Local) error {
			return exchange.RunBatch(ctx, job, local)
		})
	}
	return v.cluster.Run(cluster.Run{
		ID: r.id, EarlierID: r.earlierID, Name: r.experiment.Name, Trades: r.expectedTrades.Load, Lanes: r.experiment.Lanes, Work: r.work(),
	})
}

// lockedWriter lets several processes share a log.
type lockedWriter struct {
	mutex  sync.Mutex
	writer io.Writer
}

func (w *lockedWriter) Write(data []byte) (int, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.writer.Write(data)
}
