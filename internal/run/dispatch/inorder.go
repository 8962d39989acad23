package dispatch

import (
	"context"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// InOrder returns exchanges that begin a batch only when the collector has all those before it.
func InOrder(collector *Collector, simulate func(ctx context.Context, job *pb.RunBatch) error) Exchanges {
	return inOrder{collector, simulate, make(chan struct{}, 1)}
}

type inOrder struct {
	collector *Collector
	simulate  func(context.Context, *pb.RunBatch) error
	// At a capacity of 1, at most one batch waits for this.
	finished chan struct{}
}

func (inOrder) Capacity() int { return 1 }

func (o inOrder) Simulate(ctx context.Context, job *pb.RunBatch) error {
	for {
		if merged, enough, _ := o.collector.Merged(); merged == job.GetBatch() && !enough {
			break
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-o.finished:
		}
	}
	err := o.simulate(ctx, job)
	select {
	case o.finished <- struct{}{}:
	default:
	}
	return err
}
