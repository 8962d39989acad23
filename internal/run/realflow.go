package run

import (
	"cmp"
	"context"
	"errors"

	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/roles"
)

// fill reads the tape that is an experiment's noise, if there is one, and keeps it for the next run.
func (rn *runner) fill(ctx context.Context, e spec.Experiment) (spec.Filled, error) {
	if e.Noise.Path == "" {
		return spec.Fill(e, nil), nil
	}
	if rn.flowPath != e.Noise.Path {
		flow, err := interrupt.Await(ctx, func() (*realflow.Flow, error) { return realflow.Load(ctx, e.Noise.Path) })
		if errors.Is(err, input.Err) {
			return spec.Filled{}, input.Errorf("noise.path: %w", err)
		} else if err != nil {
			return spec.Filled{}, err
		}
		rn.flow, rn.flowPath = flow, e.Noise.Path
		if flow.Unsigned > 0 {
			_, _ = rn.log.Write([]byte("warning: the noise leaves out " + words.Plural(flow.Unsigned, "trade") + " without a side\n"))
		}
	}
	switch orders := len(rn.flow.Volumes); {
	case cmp.Or(e.Noise.Checksum, rn.flow.Checksum) != rn.flow.Checksum:
		return spec.Filled{}, input.Errorf("the tape in %s has changed: its checksum is %s, and noise.checksum is %s; "+
			"import the same files again, or remove that key to start a new run on this tape", e.Noise.Path, rn.flow.Checksum, e.Noise.Checksum)
	case orders < e.Ticks:
		return spec.Filled{}, input.Errorf("the tape in %s has %s, too few for an episode of %s; lower ticks, or import more",
			e.Noise.Path, words.Plural(orders, "order"), words.Plural(e.Ticks, "tick"))
	}
	flow := rn.flow
	return interrupt.Await(ctx, func() (spec.Filled, error) {
		filled := spec.Fill(e, flow.Describe(e.Ticks))
		return filled, filled.Validate()
	})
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
