// Package recorder turns the tape into averages conditional on the start of the meta-order.
// It works a batch at a time, and hands each batch's sums and tape to the run's store.
package recorder

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Store takes one batch's results. It must not return from the delivery that has the sums until
// it has dealt with the whole batch.
type Store interface {
	Deliver(ctx context.Context, delivery *pb.Delivery) error
}

const progressEvery = 100 * time.Millisecond

// Recorder records one batch.
type Recorder struct {
	// Tee, if it is set, is shown each whole, checked record.
	Tee func(*pb.TapeRecord)
	// OpenMaker is needed where the maker takes its variance from a real tape: the error bars then
	// depend on what other makers would have quoted.
	OpenMaker exchange.MakerOpener

	open      *pb.OpenRecorder
	store     Store
	checker   tape.Checker
	encoder   *tape.Encoder
	averages  *averages
	stretches stretches
	delivered time.Time
}

// New returns a recorder that waits for a batch's first record.
func New(open *pb.OpenRecorder, store Store) *Recorder {
	return &Recorder{open: open, store: store, encoder: tape.NewEncoder(int(open.GetTapedLanes())), delivered: time.Now()}
}

// Record takes the batch's next record.
func (r *Recorder) Record(ctx context.Context, record *pb.TapeRecord) error {
	if err := r.checker.Check(record); err != nil {
		return err
	}
	if r.Tee != nil {
		r.Tee(record)
	}
	var whole *pb.BatchSums
	switch body := record.GetRecord().(type) {
	case *pb.TapeRecord_Start:
		if err := r.begin(body.Start); err != nil {
			return err
		}
	case *pb.TapeRecord_Tick:
		r.averages.addTick(body.Tick)
	case *pb.TapeRecord_End:
		if err := r.deliverOutcomes(ctx, body.End); err != nil {
			return err
		}
		whole = r.averages.finish(body.End)
	}
	if err := r.stretches.add(ctx, record, whole); err != nil {
		return err
	}

	chunk, err := r.encoder.Add(record)
	if err != nil {
		return err
	}
	if chunk == nil && whole == nil && time.Since(r.delivered) < progressEvery {
		return nil
	}
	r.delivered = time.Now()
	return r.store.Deliver(ctx, &pb.Delivery{
		Batch: r.averages.at.start.GetBatch(), Attempt: r.open.GetAttempt(), TicksDone: r.checker.Ticks(), Tape: chunk, Sums: whole,
	})
}

func (r *Recorder) begin(start *pb.BatchStart) (err error) {
	lastStart, peak := max(1, r.open.GetLastStart()), r.open.GetPeakTick()
	if peak < 1 || uint64(lastStart)+uint64(peak)-1 > uint64(start.GetTicks()) {
		return fmt.Errorf("a meta-order lasts %d ticks from tick %d, but the episodes have %d", peak, lastStart, start.GetTicks())
	}
	if starts := start.GetMetaOrders().GetStart(); len(starts) > 0 && slices.Max(starts) > lastStart {
		return fmt.Errorf("a meta-order starts at tick %d, but the last start is at %d", slices.Max(starts), lastStart)
	}
	plan := sums.PlanOf(r.open, start.GetTicks())
	if scales := r.open.GetImbalanceScales(); len(scales) != len(plan.Probes) {
		return fmt.Errorf("there are %d scales of the imbalance for %d ticks that measure it", len(scales), len(plan.Probes))
	}
	for _, binning := range r.open.GetBy() {
		if conditions[binning.GetCondition()] == nil || !slices.IsSorted(binning.GetEdges()) {
			return fmt.Errorf("this impactsim cannot average by {%.200v}", binning)
		}
	}
	r.averages = newAverages(r.open, plan, start, diffusionLanes(start.GetEpisodes()))
	r.stretches, err = newStretches(r.open, plan, start, r.OpenMaker)
	return err
}
