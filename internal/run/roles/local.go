// Package roles connects the exchange to the other roles: by calls in this process, or by sessions
// on the bus. Both reach the same code.
package roles

import (
	"context"

	"github.com/impactsim/impactsim/agents/executor"
	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/agents/strategy"
	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/transport/plugin"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
	"github.com/impactsim/impactsim/recorder"
)

// Local opens the roles in this process.
type Local struct {
	Store recorder.Store
	// Agents are the user's own, by name. Any other is reached through Remote.
	Agents map[string]plugin.Agent
	Remote Remote
	// RealFlow is the orders of the real tape that is the noise, if one is.
	RealFlow []float64
}

// OpenMaker implements [exchange.Participants].
func (l Local) OpenMaker(ctx context.Context, seat *pb.Seat, open *pb.OpenMaker) (exchange.Maker, error) {
	if agent, here := l.Agents[seat.GetName()]; here {
		return plugin.OpenMaker(ctx, agent, open)
	} else if seat != nil {
		return l.Remote.OpenMaker(ctx, seat, open)
	}
	return marketmaker.New(open)
}

// OpenNoise implements [exchange.Participants].
func (l Local) OpenNoise(_ context.Context, open *pb.OpenNoise) (exchange.Planner, error) {
	return noise.New(open, l.RealFlow)
}

// OpenExecutor implements [exchange.Participants].
func (Local) OpenExecutor(_ context.Context, open *pb.OpenExecutor) (exchange.Planner, *pb.MetaOrders, error) {
	e, err := executor.New(open)
	if err != nil {
		return nil, nil, err
	}
	return e, e.MetaOrders(), nil
}

// OpenTrader implements [exchange.Participants].
func (l Local) OpenTrader(ctx context.Context, seat *pb.Seat, open *pb.OpenTrader) (exchange.Trader, error) {
	if agent, here := l.Agents[seat.GetName()]; here {
		return plugin.OpenTrader(ctx, agent, open)
	} else if seat != nil && seat.GetKind() == "" {
		return l.Remote.OpenTrader(ctx, seat, open)
	}
	return strategy.New(open)
}

// OpenRecorder implements [exchange.Participants].
func (l Local) OpenRecorder(_ context.Context, open *pb.OpenRecorder) (exchange.Feed, error) {
	return newRecorder(open, l.Store), nil
}

func newRecorder(open *pb.OpenRecorder, store recorder.Store) *recorder.Recorder {
	batch := recorder.New(open, store)
	batch.OpenMaker = Local{}.OpenMaker
	return batch
}
