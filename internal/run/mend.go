package run

import (
	"context"
	"crypto/rand"

	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/present/words"
)

// damagedBatches returns those that should hold the first episodes of a tape and do not, and what
// is wrong with the first of them.
func damagedBatches(ctx context.Context, dir string, episodes int64, lanes, ticks int) (batches []uint64, first error) {
	for batch := uint64(0); int64(batch)*int64(lanes) < episodes && ctx.Err() == nil; batch++ {
		if err := tape.VerifyBatch(dir, batch, uint32(ticks)); err != nil {
			if batches = append(batches, batch); first == nil {
				first = err
			}
		}
	}
	return batches, first
}

// findDamage notes the batches that are in the sums, but no longer on the tape.
func (r *run) findDamage(ctx context.Context) error {
	damaged, first := damagedBatches(ctx, r.tapeDir(), min(r.taped, r.episodes()), r.experiment.Lanes, r.experiment.Ticks)
	switch r.damaged = damaged; {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case damaged == nil:
	case r.agentsChanged: // today's agents would not play those batches as the sums have them
		r.logf("warning: %v, and the agents have changed, so every batch is run again", first)
		r.forgetBatches()
	default:
		r.logf("warning: %v, so %s of the tape will be run again", first, words.Plural(min(int64(len(damaged))*int64(r.experiment.Lanes), r.taped), "episode"))
	}
	return nil
}

// mendTape runs each stretch of damaged batches again, for its tape and its outcomes alone: the sums have it already.
func (rn *runner) mendTape(ctx context.Context, r *run) error {
	for len(r.damaged) > 0 {
		first, count := r.damaged[0], 1
		for count < len(r.damaged) && r.damaged[count] == first+uint64(count) {
			count++
		}
		e := r.experiment
		e.Episodes, e.Precision = int64(first+uint64(count))*int64(e.Lanes), 0
		stretch := newRun(e, Options{Wait: r.options.Wait, AllowMixedBuilds: r.options.AllowMixedBuilds}, r.log)
		stretch.id, stretch.earlierID, stretch.folder, stretch.taped, stretch.batches = r.id, r.earlierID, r.folder, r.taped, first
		stretch.outcomes, stretch.batchesAtOnce = r.outcomes, r.batchesAtOnce
		stretch.startCollector()
		if err := rn.simulate(ctx, stretch); err != nil {
			return err
		}
		// Each has a name of its own on the bus, which the checkpoint must know to clean up after a kill.
		r.id, r.earlierID, r.damaged, r.checkpoints = rand.Text(), "", r.damaged[count:], checkpoints{}
		if err := r.checkpoint(true); err != nil {
			return err
		}
	}
	return nil
}
