// Package dispatch hands out a run's batches, runs failed ones again, and commits their results in order.
package dispatch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/impactsim/impactsim/internal/transport/awake"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Exchanges simulate batches.
type Exchanges interface {
	// Simulate makes one attempt, once there is room for it, and returns when the collector has the
	// results. Every attempt at a batch gets the same ctx, which ends when the batch is done.
	Simulate(ctx context.Context, job *pb.RunBatch) error
	// Capacity is about how many batches can be under way at once.
	Capacity() int
}

// Setback is a failure that another attempt may not meet.
type Setback struct {
	// Without a Cause, the failure says nothing about the batch, and does not count against it.
	Cause Cause
	// Brief is the failure in one line, for the log.
	Brief string
	Err   error
}

// Cause is who failed and in what way, at whichever tick and in whatever words.
type Cause struct {
	Role string
	Kind pb.FailureKind
}

func (s *Setback) Error() string { return s.Err.Error() }

func (s *Setback) Unwrap() error { return s.Err }

// A batch may fail this often with no other batch committed meanwhile. Faults that strike at random
// therefore do not end a run that is getting on, and a batch that cannot succeed always does.
const (
	maxFailuresOfOneCause = 3
	maxFailures           = 20
)

const (
	retryPause    = 50 * time.Millisecond
	capacityCheck = 50 * time.Millisecond
)

// Work is the batches of a run.
type Work struct {
	Batches   uint64
	Job       func(batch uint64) *pb.RunBatch
	Collector *Collector
	Log       io.Writer
}

// Run simulates every batch that the collector lacks, or until it has enough. It runs only so far
// ahead of the first unfinished batch, which bounds the results that wait to be merged.
func (w Work) Run(ctx context.Context, exchanges Exchanges) error {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)

	finished, checks := make(chan struct{}, 1), time.Tick(capacityCheck)
	next, _, _ := w.Collector.Merged()
	// Batches that raced for a limited room would start out of order, and an agent that plays one
	// batch after another could wait for ever for the first.
	var unfinished atomic.Int64
	_, isLimited := exchanges.(limited)
	hasRoom := func() bool { return !isLimited || unfinished.Load() < int64(exchanges.Capacity()) }
	for {
		merged, enough, err := w.Collector.Merged()
		if merged >= w.Batches || enough || err != nil {
			return err
		}
		for ; next < min(w.Batches, merged+2*uint64(exchanges.Capacity())) && hasRoom(); next++ {
			job := w.Job(next)
			unfinished.Add(1)
			running.Go(func() {
				if err := w.complete(ctx, exchanges, job); err != nil {
					stop(fmt.Errorf("batch %d: %w", job.GetBatch(), err))
				}
				unfinished.Add(-1)
				select {
				case finished <- struct{}{}:
				default:
				}
			})
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-finished:
		case <-checks:
		}
	}
}

func (w Work) complete(ctx context.Context, exchanges Exchanges, job *pb.RunBatch) error {
	ctx, done := context.WithCancel(ctx)
	defer done()
	failures, total, commits := map[Cause]int{}, 0, w.Collector.Commits()
	for {
		watch := awake.Start()
		err := w.Collector.Collect(job, func() error { return exchanges.Simulate(ctx, job) })
		watch.Stop()
		setback, canRetry := errors.AsType[*Setback](err)
		if !canRetry || ctx.Err() != nil {
			return err
		}
		if now := w.Collector.Commits(); now != commits {
			failures, total, commits = map[Cause]int{}, 0, now
		}
		// The roles give up on a run that is suspended, through no fault of the batch.
		if setback.Cause != (Cause{}) && !watch.WasSuspended() {
			failures[setback.Cause]++
			total++
			if failures[setback.Cause] >= maxFailuresOfOneCause || total >= maxFailures {
				return fmt.Errorf("it failed %d times: %w", total, err)
			}
			_, _ = fmt.Fprintf(w.Log, "batch %d failed and will run again: %s\n", job.GetBatch(), setback.Brief)
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(retryPause):
		}
	}
}
