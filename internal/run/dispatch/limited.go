package dispatch

import (
	"context"

	"golang.org/x/sync/semaphore"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Limited returns exchanges that make up to that many attempts at once.
func Limited(capacity int, simulate func(ctx context.Context, job *pb.RunBatch) error) Exchanges {
	return limited{capacity, semaphore.NewWeighted(int64(capacity)), simulate}
}

type limited struct {
	capacity int
	slots    *semaphore.Weighted
	simulate func(context.Context, *pb.RunBatch) error
}

func (l limited) Capacity() int { return l.capacity }

func (l limited) Simulate(ctx context.Context, job *pb.RunBatch) error {
	if err := l.slots.Acquire(ctx, 1); err != nil {
		return context.Cause(ctx)
	}
	defer l.slots.Release(1)
	return l.simulate(ctx, job)
}
