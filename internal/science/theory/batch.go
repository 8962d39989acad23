package theory

import (
	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// batch integrates the maker's response over the true law of the summed noise, whichever law the
// maker assumes.
type batch struct {
	maker   *pb.MakerSpec
	flow    flow
	curveAt func(knownShift float64) curve

	shape                   noise.Shape
	scaleAt, assumedScaleAt func(tick int) float64
	sumHasShape             bool // exactly, and not only in the limit

	latest [3]struct { // by side, since the exact and the asymptotic curve are the same integral
		tick    int
		beliefs beliefs
	}
}

func newBatch(maker *pb.MakerSpec, truth *pb.NoiseSpec, f flow) (*batch, error) {
	b := &batch{maker: maker, flow: f}
	var err error
	if b.scaleAt, err = noise.SummedScale(truth, int(maker.GetMemory())); err != nil {
		return nil, err
	}
	if b.assumedScaleAt, err = noise.SummedScale(maker.GetNoise(), int(maker.GetMemory())); err != nil {
		return nil, err
	}
	assumed := noise.ShapeOf(maker.GetNoise())
	response, err := marketmaker.NewResponse(maker.GetKind(), maker.GetProbBuy(), assumed)
	if err != nil {
		return nil, err
	}
	b.shape, b.curveAt = noise.ShapeOf(truth), responseCurves(response, maker.GetKind(), assumed)
	switch truth.GetKind() {
	case pb.NoiseKind_NOISE_KIND_GAUSSIAN, pb.NoiseKind_NOISE_KIND_STABLE, pb.NoiseKind_NOISE_KIND_SHORT_MEMORY,
		pb.NoiseKind_NOISE_KIND_LONG_MEMORY, pb.NoiseKind_NOISE_KIND_MEAN_REVERTING:
		b.sumHasShape = true
	}
	return b, nil
}

func (b *batch) exact(tick int, side float64) beliefs {
	if !b.sumHasShape {
		return unknownBeliefs
	}
	return b.asymptotic(tick, side)
}

func (b *batch) asymptotic(tick int, side float64) beliefs {
	latest := &b.latest[int(side)+1]
	if latest.tick != tick {
		ticks, unit := noise.Window(tick, int(b.maker.GetMemory())), b.assumedScaleAt(tick)
		c := b.curveAt(b.maker.GetRate() * float64(ticks) / unit)
		latest.tick, latest.beliefs = tick, c.average(b.shape, side*b.flow.volume(tick-ticks, tick)/unit, b.scaleAt(tick)/unit)
		latest.beliefs.rate *= unit / float64(ticks)
	}
	return latest.beliefs
}

func (b *batch) slope(tick int) float64 {
	unit := b.assumedScaleAt(tick)
	c := b.curveAt(b.maker.GetRate() * float64(tick) / unit)
	switch probBuy := b.maker.GetProbBuy(); {
	case b.maker.GetKind() == pb.MakerKind_MAKER_KIND_PLUGIN_MLE: // its estimate vanishes with the imbalance
		return 0
	case c.steepness > 0: // the belief is a tanh
		return 4 * probBuy * (1 - probBuy) * c.steepness / unit
	}
	// Richardson's step removes the error from a curvature that differs on the two sides of zero.
	const step = 1e-5
	across := func(step float64) float64 { return (c.side(step) - c.side(-step)) / (2 * step) }
	return (2*across(step/2) - across(step)) / unit
}
