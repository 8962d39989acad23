package run

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/flow"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/roles"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// flowSource is all that the numbers of a real flow depend on.
type flowSource struct {
	path, hours string
	tickSeconds float64 // 0 if a tick is an order, and in a book, which is cut into ticks later
	isBook      bool
}

func (s flowSource) load(ctx context.Context) (*realflow.Flow, error) {
	hours, _ := marketdata.ParseHours(s.hours) // the experiment is valid
	switch {
	case s.isBook:
		return realflow.LoadBook(ctx, s.path, hours)
	case s.tickSeconds == 0:
		return realflow.Load(ctx, s.path)
	}
	tape, err := marketdata.Open(s.path)
	if err != nil {
		return nil, err
	}
	orders, err := flow.FromImported(ctx, tape, flow.ImportedOptions{MaxTrades: math.MaxInt})
	if err != nil {
		return nil, err
	}
	orders = orders.Cut(hours.Within)
	tick := time.Duration(math.Round(s.tickSeconds * float64(time.Second)))
	if open, _ := orders.OpenTime(); orders.Orders == 0 {
		return nil, input.Errorf("%s has no order in the hours %s", s.path, cmp.Or(hours.String(), "of any day"))
	} else if open/tick > realflow.MaxOrders {
		return nil, input.Errorf("%s lasts more than the limit of %s; raise noise.tick_seconds", s.path, words.Plural(realflow.MaxOrders, "tick"))
	}
	volumes := orders.NetVolumes(tick)
	return &realflow.Flow{Numbers: volumes, Checksum: realflow.Checksum(volumes), Warnings: realflow.WarnOfUnsigned(tape.Summary.Unsigned - tape.Summary.Inferred)}, nil
}

// fill reads the tape that is an experiment's noise, if there is one, and keeps it for the next run.
func (rn *runner) fill(ctx context.Context, e spec.Experiment) (spec.Filled, error) {
	if e.Noise.Path == "" {
		return spec.Fill(e, nil), nil
	}
	source, describe := flowSource{path: e.Noise.Path, hours: e.Noise.Hours, tickSeconds: e.Noise.TickSeconds}, describeOrders
	if spec.Fill(e, nil).Job(0).GetBook() != nil {
		source.isBook, source.tickSeconds, describe = true, 0, describeBook
	}
	if rn.flowSource != source {
		flow, err := interrupt.Await(ctx, func() (*realflow.Flow, error) { return source.load(ctx) })
		if errors.Is(err, input.Err) {
			return spec.Filled{}, input.Errorf("noise.path: %w", err)
		} else if err != nil {
			return spec.Filled{}, err
		}
		rn.flow, rn.flowSource = flow, source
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
		noun := "order"
		if e.Noise.TickSeconds != 0 {
			noun = "tick"
		}
		return nil, input.Errorf("the tape in %s has %s, too few for an episode of %s; lower ticks, or import more",
			e.Noise.Path, words.Plural(orders, noun), words.Plural(e.Ticks, "tick"))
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
