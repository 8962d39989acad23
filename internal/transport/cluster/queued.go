package cluster

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/queue"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func (c *Cluster) createQueue(ctx context.Context, run Run) (*queue.Queue, error) {
	if run.EarlierID != "" {
		_ = queue.Remove(ctx, c.conn, run.EarlierID, 0) // if JetStream is at fault, Create says so
	}
	agents := slices.Sorted(maps.Values(c.agentsAt))
	tickets, err := queue.Create(ctx, c.conn, run.ID, func() *pb.RunStatus {
		return &pb.RunStatus{Name: run.Name, TradesDone: uint64(run.Work.Collector.Trades()), Trades: uint64(run.Trades()), Agents: agents}
	}, c.config.Log)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	// It fails only on a closed connection, which ends the run anyway.
	_ = c.conn.ReportStatus(ctx, func() *pb.Status { return &pb.Status{Of: &pb.Status_Run{Run: tickets.Status()}} })
	return tickets, nil
}

// watchExchanges notices when the last exchange is gone, or none can take from the queue: no batch
// fails then, since none starts. It counts its checks, which a suspended run does not make.
func (c *Cluster) watchExchanges(ctx context.Context, tickets *queue.Queue) error {
	const checkEvery = time.Second
	var (
		stalled time.Duration
		told    string
	)
	for checks := time.Tick(checkEvery); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-checks:
		}
		if !tickets.StoodIdle() {
			stalled, told = 0, ""
			continue
		}
		if err := c.await(ctx, c.members[bus.Exchange]); err != nil {
			return err
		}
		stalled += checkEvery
		if stalled < quietWait {
			continue
		}
		reason, busy := c.whyIdle(ctx, tickets)
		switch {
		case busy:
			stalled = 0
		case c.config.Wait > 0 && stalled >= c.config.Wait:
			return fmt.Errorf("no exchange has taken a batch from the queue for %v (--wait allows longer)%s", stalled, reason)
		case reason != told:
			told = reason
			c.logf("waiting %s for an exchange to take a batch from the queue%s", c.patience(), reason)
		}
	}
}

// whyIdle returns a clause to end a message with, and whether some exchange is only busy with other runs.
func (c *Cluster) whyIdle(ctx context.Context, tickets *queue.Queue) (reason string, busy bool) {
	var faults []string
	if err := tickets.Fault(); err != nil {
		faults = append(faults, fmt.Sprint("the run cannot use its queue: ", err))
	}
	run := tickets.Status().GetRun()
	answers, _ := c.conn.GatherStatus(ctx) // whatever fails here ends the run anyway
	for _, answer := range answers {
		replica := answer.GetReplica()
		if fault := replica.GetQueueFaults()[run]; fault != "" {
			faults = append(faults, fmt.Sprintf("the exchange on %.64q %.400s", replica.GetHost(), fault))
		} else if replica.GetRole() == string(bus.Exchange) && replica.GetSessions() > 0 {
			busy = tickets.Fault() == nil
		}
	}
	slices.Sort(faults)
	return "; " + cmp.Or(strings.Join(slices.Compact(faults), "; "), "none gives a reason, so the run's announcements may not reach them"), busy
}

// queued are the exchanges that take tickets from a work queue.
type queued struct {
	cluster *Cluster
	tickets *queue.Queue
	attempt attemptAt
}

type attemptAt func(ctx context.Context, exchange string, job *pb.RunBatch) error

// inTurn has an exchange that has taken more than that many tickets wait with the others.
func inTurn(most int, attempt attemptAt) attemptAt {
	var mutex sync.Mutex
	slots := map[string]*semaphore.Weighted{}
	return func(ctx context.Context, exchange string, job *pb.RunBatch) error {
		mutex.Lock()
		own := cmp.Or(slots[exchange], semaphore.NewWeighted(int64(most)))
		slots[exchange] = own
		mutex.Unlock()
		if err := own.Acquire(ctx, 1); err != nil {
			return context.Cause(ctx)
		}
		defer own.Release(1)
		return attempt(ctx, exchange, job)
	}
}

func (q queued) Capacity() int { return q.tickets.Capacity() }

func (q queued) Simulate(ctx context.Context, job *pb.RunBatch) error {
	return q.cluster.Diagnose(ctx, q.tickets.Offer(ctx, job.GetBatch(), func(exchange string) error { return q.attempt(ctx, exchange, job) }))
}
