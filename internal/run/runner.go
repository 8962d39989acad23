package run

import (
	"cmp"
	"context"
	"io"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/run/dispatch"
	"github.com/impactsim/impactsim/internal/run/programs"
	"github.com/impactsim/impactsim/internal/run/roles"
	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/cluster"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	defaultWait = time.Minute
	maxWorkers  = 256
)

// runner carries out runs, one after another. They must have the same agents, since the
// processes that the first one starts serve them all.
type runner struct {
	options Options
	log     io.Writer
	cluster *cluster.Cluster // nil until a run needs the bus
	// flow is the real tape that was last read as noise.
	flow       *realflow.Flow
	flowSource flowSource
	// programs are the files of each agent's command, as they were before it first started.
	programs map[string][]programs.File
	replays  bool
	// begun says that some run has handed out a batch.
	begun bool
	// lifetime, if there is one, is the cluster's in place of the first run's.
	lifetime context.Context
}

func newRunner(options Options) *runner {
	rn := &runner{options: options, log: io.Discard, programs: map[string][]programs.File{}}
	if options.Log != nil {
		rn.log = &lockedWriter{writer: options.Log}
	}
	return rn
}

func (rn *runner) close() {
	if rn.cluster != nil {
		rn.cluster.Close()
	}
}

// join starts the cluster, if the experiment needs one. In process, only agents that are other
// programs do.
func (rn *runner) join(ctx context.Context, e spec.Experiment) (err error) {
	o := rn.options
	config := cluster.Config{
		Address: o.address(), AgentAwaited: o.AgentAwaited,
		Workers: max(0, cmp.Or(o.Workers, 1)), Executable: o.Executable, Wait: max(0, cmp.Or(o.Wait, defaultWait)), Log: rn.log,
	}
	for _, role := range bus.Roles {
		if !o.InProcess && (role != bus.Trader || slices.ContainsFunc(e.Agents, func(a spec.Agent) bool { return a.Kind != "" })) {
			config.Roles = append(config.Roles, role)
		}
	}
	for _, a := range e.Agents {
		if plugin, inGo := o.Agents[a.Name]; inGo && !o.InProcess {
			config.Agents = append(config.Agents, cluster.Agent{Name: a.Name, Plugin: &plugin})
		} else if !inGo && a.Kind == "" {
			config.Agents = append(config.Agents, cluster.Agent{Name: a.Name, Command: a.Command, Dir: a.Dir})
		}
	}
	if rn.cluster == nil && len(config.Roles)+len(config.Agents) > 0 {
		rn.cluster, err = cluster.Start(cmp.Or(rn.lifetime, ctx), config)
	}
	return err
}

// inProcess runs the batches of a run in this process. play does the work of one.
func (rn *runner) inProcess(ctx context.Context, r *run, play func(context.Context, *pb.RunBatch, roles.Local) error) error {
	local := roles.Local{Store: r.collector, Agents: rn.options.Agents}
	if rn.flow != nil {
		local.RealFlow = rn.flow.Numbers
	}
	simulate := func(ctx context.Context, job *pb.RunBatch) error { return play(ctx, job, local) }
	if c := rn.cluster; c != nil {
		local.Remote = roles.Remote{Conn: c.Conn()}
		simulate = func(ctx context.Context, job *pb.RunBatch) error {
			c.Seat(job)
			return c.Diagnose(ctx, play(ctx, job, local))
		}
	}
	if r.inOrder {
		return r.work().Run(ctx, dispatch.InOrder(r.collector, simulate))
	}
	inFlight := min(runtime.GOMAXPROCS(0), 16*column.MaxLanes/r.experiment.Lanes, r.batchesAtOnce)
	return r.work().Run(ctx, dispatch.Limited(inFlight, simulate))
}

func (rn *runner) simulate(ctx context.Context, r *run) error {
	if err := rn.join(ctx, r.experiment.Experiment); err != nil {
		return err
	}
	stop, err := rn.serveRealFlow(ctx, r.experiment)
	if err != nil {
		return err
	}
	defer stop()
	if rn.options.InProcess {
		return rn.inProcess(ctx, r, func(ctx context.Context, job *pb.RunBatch, local roles.Local) error {
			return exchange.RunBatch(ctx, job, local)
		})
	}
	return rn.cluster.Run(cluster.Run{
		ID: r.id, EarlierID: r.earlierID, Name: r.experiment.Name, Trades: r.expectedTrades.Load, Lanes: r.experiment.Lanes, BatchesInMemory: r.batchesAtOnce, Work: r.work(),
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
