package dispatch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/impactsim/impactsim/internal/data/outcomes"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/transport/panics"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Collection says what a collector starts from and whom it tells.
type Collection struct {
	TapeDir string
	// Sums are those of the first Batches, which had that many Trades.
	Sums    *sums.Sums
	Batches uint64
	Trades  int64
	// Progress is told the number of trades recorded so far.
	Progress func(trades int64)
	// BeforeMerge and AfterMerge may read the sums. If AfterMerge has enough, no more are merged.
	BeforeMerge func() error
	AfterMerge  func() (enough bool, err error)
	// Outcomes is given a batch's rows, if it has any, as the batch is merged.
	Outcomes func(batch uint64, rows outcomes.Block) error
}

// Collector is a run's store. It commits a batch whole, from one attempt, once: tape files as they
// come, and sums in batch order, so that rounding does not depend on which batch finished first.
type Collector struct {
	mutex    sync.Mutex
	state    Collection
	running  map[uint64]*attempt
	waiting  map[uint64]*attempt
	attempts uint64
	commits  uint64
	enough   bool
	broken   error // a merge failed, so the sums are not to be trusted
}

type attempt struct {
	number           uint64
	lanes, ticksDone uint32
	file             *tape.BatchFile
	outcomes         outcomes.Block
	sums             *pb.BatchSums
	committed        bool
	failure          error // the collector's own, which no other attempt would mend
}

// NewCollector returns a collector with no batch running.
func NewCollector(start Collection) *Collector {
	return &Collector{state: start, running: map[uint64]*attempt{}, waiting: map[uint64]*attempt{}}
}

// Collect numbers an attempt in the job, and accepts its deliveries while simulate runs.
// It succeeds if they were complete, whatever went wrong afterwards.
func (c *Collector) Collect(job *pb.RunBatch, simulate func() error) error {
	c.mutex.Lock()
	c.attempts++
	a := &attempt{number: c.attempts, lanes: job.GetEpisodes().GetLanes()}
	a.outcomes.Rows = int(job.GetRecorder().GetOutcomeLanes())
	c.running[job.GetBatch()], job.Recorder.Attempt = a, a.number
	c.mutex.Unlock()

	err := simulate()

	c.mutex.Lock()
	defer c.mutex.Unlock()
	delete(c.running, job.GetBatch())
	if a.committed {
		return nil
	}
	if a.file != nil {
		a.file.Abandon()
	}
	c.state.Trades -= int64(a.ticksDone) * int64(a.lanes)
	return cmp.Or(a.failure, c.broken, err, errors.New("the recorder delivered no sums"))
}

// Deliver takes the next part of a batch's results.
func (c *Collector) Deliver(_ context.Context, delivery *pb.Delivery) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	a := c.running[delivery.GetBatch()]
	if a == nil || a.number != delivery.GetAttempt() || a.committed || a.failure != nil {
		return fmt.Errorf("that attempt at batch %d is over", delivery.GetBatch())
	}
	if err := c.writeTape(a, delivery); err != nil {
		a.failure = fmt.Errorf("cannot write the tape: %w", err)
		return a.failure
	}
	c.state.Trades += (int64(delivery.GetTicksDone()) - int64(a.ticksDone)) * int64(a.lanes)
	a.ticksDone = delivery.GetTicksDone()
	c.state.Progress(c.state.Trades)
	a.outcomes.Append(delivery.GetOutcomes())
	if delivery.GetSums() != nil {
		a.committed, a.sums, c.waiting[delivery.GetBatch()] = true, delivery.GetSums(), a
		c.commits++
		if c.broken == nil {
			c.broken = c.merge()
		}
	}
	return c.broken
}

func (c *Collector) merge() (err error) {
	// A session would take a panic for its own failure, and leave a committed batch half merged.
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("cannot merge the sums of a batch: %w", panics.Error(value, reflect.TypeFor[Collector]().PkgPath()))
		}
	}()
	for s := &c.state; c.waiting[s.Batches] != nil && !c.enough && err == nil; {
		if err := s.BeforeMerge(); err != nil {
			return err
		}
		a := c.waiting[s.Batches]
		if err := s.Sums.Merge(a.sums); err != nil {
			return err
		}
		if len(a.outcomes.Data) > 0 {
			if err := s.Outcomes(s.Batches, a.outcomes); err != nil {
				return err
			}
		}
		delete(c.waiting, s.Batches)
		s.Batches++
		c.enough, err = s.AfterMerge()
	}
	return err
}

func (c *Collector) writeTape(a *attempt, delivery *pb.Delivery) (err error) {
	if len(delivery.GetTape()) == 0 {
		return nil
	}
	if a.file == nil {
		if a.file, err = tape.CreateBatch(c.state.TapeDir, delivery.GetBatch()); err != nil {
			return err
		}
	}
	if err := a.file.Append(delivery.GetTape()); err != nil || delivery.GetSums() == nil {
		return err
	}
	return a.file.Commit()
}

// Merged returns how many batches are in the sums, and whether those are enough.
func (c *Collector) Merged() (batches uint64, enough bool, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.state.Batches, c.enough, c.broken
}

// Commits returns how many batches have been committed, in any order.
func (c *Collector) Commits() uint64 {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.commits
}

// Trades returns how many trades have been recorded.
func (c *Collector) Trades() int64 {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.state.Trades
}
