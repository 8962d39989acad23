package dispatch

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/impactsim/impactsim/internal/recorder"
	"github.com/impactsim/impactsim/internal/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Collector is a run's store. It writes tape files as they come, and merges sums in batch order,
// so that rounding does not depend on which batch finished first.
type Collector struct {
	tapeDir  string
	progress func(trades int64)

	mutex   sync.Mutex
	running map[uint64]*runningBatch
	waiting map[uint64]*pb.BatchSums
	merged  uint64
	trades  int64
	sums    *recorder.Sums
}

type runningBatch struct {
	lanes, ticksDone uint32
	file             *tape.BatchFile
}

// NewCollector returns a collector that reports the number of trades recorded so far.
func NewCollector(tapeDir string, progress func(trades int64)) *Collector {
	return &Collector{
		tapeDir: tapeDir, progress: progress,
		running: map[uint64]*runningBatch{}, waiting: map[uint64]*pb.BatchSums{}, sums: recorder.NewSums(),
	}
}

// Collect accepts a batch's deliveries while simulate runs, and fails unless they were complete.
func (c *Collector) Collect(job *pb.RunBatch, simulate func() error) error {
	c.mutex.Lock()
	c.running[job.GetBatch()] = &runningBatch{lanes: job.GetEpisodes().GetLanes()}
	c.mutex.Unlock()

	err := simulate()

	c.mutex.Lock()
	defer c.mutex.Unlock()
	unfinished := c.running[job.GetBatch()]
	if unfinished == nil {
		return err
	}
	delete(c.running, job.GetBatch())
	if unfinished.file != nil {
		unfinished.file.Abandon()
	}
	if err == nil {
		err = errors.New("the recorder delivered no sums")
	}
	return err
}

// Deliver takes the next part of a batch's results.
func (c *Collector) Deliver(_ context.Context, delivery *pb.Delivery) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	number := delivery.GetBatch()
	batch := c.running[number]
	if batch == nil {
		return fmt.Errorf("batch %d is not running", number)
	}
	if err := c.writeTape(batch, delivery); err != nil {
		return fmt.Errorf("cannot write the tape: %w", err)
	}
	c.trades += int64(delivery.GetTicksDone()-batch.ticksDone) * int64(batch.lanes)
	batch.ticksDone = delivery.GetTicksDone()
	c.progress(c.trades)
	if delivery.GetSums() == nil {
		return nil
	}

	delete(c.running, number)
	c.waiting[number] = delivery.GetSums()
	for ; c.waiting[c.merged] != nil; c.merged++ {
		if err := c.sums.Merge(c.waiting[c.merged]); err != nil {
			return err
		}
		delete(c.waiting, c.merged)
	}
	return nil
}

func (c *Collector) writeTape(batch *runningBatch, delivery *pb.Delivery) (err error) {
	if len(delivery.GetTape()) == 0 {
		return nil
	}
	if batch.file == nil {
		if batch.file, err = tape.CreateBatch(c.tapeDir, delivery.GetBatch()); err != nil {
			return err
		}
	}
	if err := batch.file.Append(delivery.GetTape()); err != nil || delivery.GetSums() == nil {
		return err
	}
	return batch.file.Commit()
}

// Sums returns the merged sums. Call it once every batch has been collected.
func (c *Collector) Sums() *recorder.Sums { return c.sums }
