package cluster

import (
	"context"
	"runtime"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/run/dispatch"
	"github.com/impactsim/impactsim/internal/run/roles"
	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/queue"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Run is one experiment's work on a cluster.
type Run struct {
	// ID is its name in subjects. EarlierID is that of an interrupted run which it continues.
	ID, EarlierID string
	Name          string
	Trades        func() int64 // how many there will be
	Lanes         int
	// BatchesInMemory is the most that one worker may have under way.
	BatchesInMemory int
	Work            dispatch.Work
}

// Memory grows with the lanes in flight, and so does what waits in the server.
const maxLanesInFlight = 4 * column.MaxLanes

// batchesPerWorker is above the number of cores, since a batch spends part of each tick waiting for the bus.
func batchesPerWorker() int { return min(runtime.NumCPU()+2, 16) }

// Run returns when the collector has every batch.
func (c *Cluster) Run(run Run) (err error) {
	ctx, stop := context.WithCancelCause(c.ctx)
	defer stop(nil)
	attempt := func(ctx context.Context, exchange string, job *pb.RunBatch) error {
		job.Recorder.Run = run.ID
		c.Seat(job)
		return roles.RunBatch(ctx, c.conn, exchange, job)
	}

	var (
		exchanges dispatch.Exchanges
		tickets   *queue.Queue
	)
	if c.address.Private {
		batches := batchesPerWorker()
		if len(c.config.Agents) > 0 { // a tick then waits for twice as many round trips
			batches *= 2
		}
		inFlight := min(batches, maxLanesInFlight/run.Lanes, run.BatchesInMemory) * c.config.Workers
		exchanges = dispatch.Limited(inFlight, func(ctx context.Context, job *pb.RunBatch) error {
			return c.Diagnose(ctx, attempt(ctx, "", job))
		})
	} else {
		if tickets, err = c.createQueue(ctx, run); err != nil {
			return err
		}
		defer func() {
			stop(nil)
			if err := tickets.Close(c.ctx); err != nil {
				c.logf("warning: the run's work queue could not be removed from the server, which 'impactsim status --clean' can do later: %v", err)
			}
		}()
		exchanges = queued{c, tickets, inTurn(run.BatchesInMemory, attempt)}
		c.keepers.Go(func() { stop(c.watchExchanges(ctx, tickets)) })
	}

	listener, err := c.conn.Listen(ctx, bus.RunRole(run.ID), bus.RunReplica, func(ctx context.Context, request *pb.Request) (bus.Handler, *pb.Reply, error) {
		switch {
		case request.GetOpenStore() != nil:
			return roles.Store(run.Work.Collector), &pb.Reply{}, c.conn.CheckCaller("the recorder", request)
		case request.GetClaim() != nil && tickets != nil:
			mixed := c.conn.CheckCaller("the exchange that took its ticket", request)
			return nil, &pb.Reply{}, tickets.Claim(ctx, request.GetClaim(), mixed)
		default:
			return nil, nil, bus.ErrWrongRequest
		}
	})
	if err != nil {
		return err
	}
	err = run.Work.Run(ctx, exchanges)
	stop(nil)
	_ = listener.Wait() // its cause is the stop above
	if rejected := c.conn.Rejected(); rejected > 0 {
		c.logf("warning: rejected %d foreign or malformed messages", rejected)
	}
	return err
}
