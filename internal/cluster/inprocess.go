// Package cluster brings up the five roles of a run: as calls in this process, or on an embedded
// bus, as goroutines or as processes.
package cluster

import (
	"context"

	"github.com/impactsim/impactsim/internal/agents"
	"github.com/impactsim/impactsim/internal/exchange"
	"github.com/impactsim/impactsim/internal/marketmaker"
	"github.com/impactsim/impactsim/internal/recorder"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Simulator runs one batch, and returns once the store has its results.
type Simulator func(ctx context.Context, job *pb.RunBatch) error

// InProcess returns a simulator whose roles call each other directly.
func InProcess(store recorder.Store) Simulator {
	return func(ctx context.Context, job *pb.RunBatch) error {
		return exchange.RunBatch(ctx, job, Local{store})
	}
}

// Local opens the built-in roles in this process.
type Local struct{ Store recorder.Store }

// OpenMaker implements [exchange.Participants].
func (Local) OpenMaker(_ context.Context, open *pb.OpenMaker) (exchange.Maker, *pb.MakerOpened, error) {
	maker, err := marketmaker.New(open)
	if err != nil {
		return nil, nil, err
	}
	return maker, maker.Opened(), nil
}

// OpenNoise implements [exchange.Participants].
func (Local) OpenNoise(_ context.Context, open *pb.OpenNoise) (exchange.Trader, error) {
	return agents.NewNoise(open)
}

// OpenExecutor implements [exchange.Participants].
func (Local) OpenExecutor(_ context.Context, open *pb.OpenExecutor) (exchange.Trader, *pb.MetaOrders, error) {
	executor, err := agents.NewExecutor(open)
	if err != nil {
		return nil, nil, err
	}
	return executor, executor.MetaOrders(), nil
}

// OpenRecorder implements [exchange.Participants].
func (l Local) OpenRecorder(_ context.Context, open *pb.OpenRecorder) (exchange.Feed, error) {
	return recorder.New(open, l.Store), nil
}
