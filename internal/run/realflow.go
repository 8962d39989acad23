package run

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/roles"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// fill reads the tape that is an experiment's noise, if there is one, and keeps it for the next run.
func (rn *runner) fill(ctx context.Context, e spec.Experiment) (spec.Filled, error) {
	if e.Noise.Path == "" {
		return spec.Fill(e, nil), nil
	}
	load, describe, isBook := realflow.Load, describeOrders, spec.Fill(e, nil).Job(0).GetBook() != nil
	if isBook {
		load, describe = realflow.LoadBook, describeBook
	}
	if rn.flowPath != e.Noise.Path || rn.flowIsBook != isBook {
		flow, err := interrupt.Await(ctx, func() (*realflow.Flow, error) { return load(ctx, e.Noise.Path) })
		if errors.Is(err, input.Err) {
			return spec.Filled{}, input.Errorf("noise.path: %w", err)
		} else if err != nil {
			return spec.Filled{}, err
		}
		rn.flow, rn.flowPath, rn.flowIsBook = flow, e.Noise.Path, isBook
		for _, warning := range flow.Warnings {
			_, _ = rn.log.Write([]byte("warning: " + warning + "\n"))
		}
	}
	flow := rn.flow
	if cmp.Or(e.Noise.Checksum, flow.Checksum) != flow.Checksum {
		return spec.Filled{}, input.Errorf("the tape in %s has changed: its checksum is %s, and noise.checksum is %s; "+
			"import the same files again, or remove that key to start a new run on this tape", e.Noise.Path, flow.Checksum, e.Noise.Checksum)
	}
	return interrupt.Await(ctx, func() (spec.Filled, error) {
		described, err := describe(e, flow)
		if err != nil {
			return spec.Filled{}, err
		}
		filled := spec.Fill(e, described)
		return filled, filled.Validate()
	})
}

func describeOrders(e spec.Experiment, flow *realflow.Flow) (*pb.RealFlow, error) {
	if orders := len(flow.Numbers); orders < e.Ticks {
		return nil, input.Errorf("the tape in %s has %s, too few for an episode of %s; lower ticks, or import more",
			e.Noise.Path, words.Plural(orders, "order"), words.Plural(e.Ticks, "tick"))
	}
	return flow.Describe(e.Ticks), nil
}

func describeBook(e spec.Experiment, flow *realflow.Flow) (*pb.RealFlow, error) {
	filled := spec.Fill(e, &pb.RealFlow{TickSize: flow.TickSize})
	if steps := flow.TickSize / filled.Market.TickSize; math.Abs(steps-math.Round(steps)) > 1e-12*steps {
		return nil, input.Errorf("market.tick_size is %v, but the prices of the tape in %s step by %v; leave it out, or give a whole fraction of that",
			filled.Market.TickSize, e.Noise.Path, flow.TickSize)
	}
	book, err := realflow.NewBook(flow.Numbers, filled.Noise.TickSeconds, e.Ticks)
	if err != nil {
		return nil, input.Errorf("the tape in %s: %w", e.Noise.Path, err)
	}
	return book.Describe(flow), nil
}

// serveRealFlow lasts until stop is called.
func (rn *runner) serveRealFlow(ctx context.Context, e spec.Filled) (stop func(), err error) {
	if e.Flow == nil || rn.options.InProcess {
		return func() {}, nil
	}
	ctx, cancel := context.WithCancel(ctx)
	listener, err := roles.ServeFlow(ctx, rn.cluster.Conn(), rn.flow)
	if err != nil {
		cancel()
		return nil, err
	}
	return func() {
		cancel()
		_ = listener.Wait() // its cause is that cancel
	}, nil
}
