// Package dispatch hands out a run's batches and collects their results, in order.
package dispatch

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"
)

// Run calls run for every batch, several at once. It stops at the first failure.
// A batch starts only when all but a few before it are done, which bounds the results that wait
// for their turn to be merged.
func Run(ctx context.Context, batches uint64, inFlight int, run func(ctx context.Context, batch uint64) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(inFlight)
	recent := make([]chan struct{}, 2*inFlight)
	for batch := uint64(0); batch < batches && running.Err() == nil; batch++ {
		slot := &recent[batch%uint64(len(recent))]
		if *slot != nil {
			<-*slot
		}
		done := make(chan struct{})
		*slot = done
		group.Go(func() error {
			defer close(done)
			if err := run(running, batch); err != nil {
				return fmt.Errorf("batch %d: %w", batch, err)
			}
			return nil
		})
	}
	err := group.Wait()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}
