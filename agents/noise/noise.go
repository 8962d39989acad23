// Package noise is the noise traders, and the law of their summed volume. They do not watch the
// market, so they give their orders for many ticks at once.
package noise

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Traders are the noise traders of one batch.
type Traders struct {
	lanes, ticks int
	nextTick     int
	ordersAt     func(tick int) *pb.Orders
}

// source is where a batch's random numbers come from.
type source struct {
	stream random.Stream
	first  uint64
	lanes  int
}

// volumes gives each lane's volume at a tick. It is called for every tick in turn.
type volumes func(tick int) []float64

// New returns the noise traders of one batch.
func New(open *pb.OpenNoise) (*Traders, error) {
	episodes, spec := open.GetEpisodes(), open.GetSpec()
	if err := column.CheckLanes(episodes.GetLanes()); err != nil {
		return nil, err
	}
	s := source{random.FromKey(open.GetKey()), episodes.GetFirst(), int(episodes.GetLanes())}
	traders := &Traders{lanes: s.lanes, ticks: int(open.GetTicks()), nextTick: 1, ordersAt: s.units}
	if spec.GetKind() == pb.NoiseKind_NOISE_KIND_UNIT {
		return traders, nil
	}
	volumesAt, err := s.volumes(spec, traders.ticks)
	if err != nil {
		return nil, err
	}
	traders.ordersAt = func(tick int) *pb.Orders { return &pb.Orders{Volume: volumesAt(tick)} }
	return traders, nil
}

// Orders returns an order for every lane at each tick asked for.
func (n *Traders) Orders(_ context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	first, ticks := int(request.GetFirstTick()), int(request.GetTicks())
	if first != n.nextTick || first+ticks-1 > n.ticks {
		return nil, fmt.Errorf("asked for %d ticks from tick %d, but tick %d of %d is next", ticks, first, n.nextTick, n.ticks)
	}
	block, err := column.OrderBlock(request, n.lanes, n.ordersAt)
	n.nextTick += len(block.GetTicks())
	return block, err
}

func (s source) units(tick int) *pb.Orders {
	buy := s.stream.Coins(s.first, s.lanes, tick, 0.5)
	return &pb.Orders{Buy: buy, Sell: column.Not(buy, s.lanes)}
}

func (s source) volumes(spec *pb.NoiseSpec, ticks int) (volumes, error) {
	if err := checkLaw(spec); err != nil {
		return nil, err
	}
	switch spec.GetKind() {
	case pb.NoiseKind_NOISE_KIND_STUDENT:
		return s.student(spec.GetScale(), spec.GetTail()), nil
	case pb.NoiseKind_NOISE_KIND_STABLE:
		return s.stable(spec.GetScale(), spec.GetTail()), nil
	case pb.NoiseKind_NOISE_KIND_SHORT_MEMORY:
		return s.shortMemory(spec.GetScale(), spec.GetTime()), nil
	case pb.NoiseKind_NOISE_KIND_LONG_MEMORY:
		return s.stationary(spec.GetScale(), longCorrelation(spec.GetEta()), ticks)
	case pb.NoiseKind_NOISE_KIND_MEAN_REVERTING:
		return s.meanReverting(spec.GetScale(), spec.GetTime()), nil
	default:
		return func(tick int) []float64 { return s.normals(spec.GetScale(), tick) }, nil
	}
}

// checkLaw reports a spec that is not a law of volumes.
func checkLaw(spec *pb.NoiseSpec) error {
	positive := func(x float64) bool { return x > 0 && x < 1e100 }
	var valid bool
	switch spec.GetKind() {
	case pb.NoiseKind_NOISE_KIND_GAUSSIAN:
		valid = true
	case pb.NoiseKind_NOISE_KIND_STUDENT:
		valid = positive(spec.GetTail() - 2)
	case pb.NoiseKind_NOISE_KIND_STABLE:
		valid = spec.GetTail() >= 0.5 && spec.GetTail() <= 2
	case pb.NoiseKind_NOISE_KIND_SHORT_MEMORY, pb.NoiseKind_NOISE_KIND_MEAN_REVERTING:
		valid = positive(spec.GetTime())
	case pb.NoiseKind_NOISE_KIND_LONG_MEMORY:
		valid = positive(spec.GetEta())
	case pb.NoiseKind_NOISE_KIND_TAPE:
		valid = hasMeasuredVariance(spec)
	}
	if !valid || !positive(spec.GetScale()) {
		return fmt.Errorf("no law of volumes is {%v}", spec)
	}
	return nil
}

func (s source) normals(deviation float64, tick int) []float64 {
	out := make([]float64, s.lanes)
	s.stream.Normals(out, s.first, tick)
	floats.Scale(deviation, out)
	return out
}

// shortMemory is an AR(1) of the volumes, stationary from the first tick.
func (s source) shortMemory(scale, time float64) volumes {
	kept, shock := math.Exp(-1/time), scale*math.Sqrt(-math.Expm1(-2/time))
	var previous []float64
	return func(tick int) []float64 {
		if previous == nil {
			previous = s.normals(scale, tick)
			return previous
		}
		out := s.normals(shock, tick)
		floats.AddScaled(out, kept, previous)
		previous = out
		return out
	}
}

// meanReverting gives the steps of an AR(1) from 0.
func (s source) meanReverting(scale, time float64) volumes {
	pull, sums := math.Expm1(-1/time), make([]float64, s.lanes)
	return func(tick int) []float64 {
		out := s.normals(scale, tick)
		floats.AddScaled(out, pull, sums)
		floats.Add(sums, out)
		return out
	}
}
