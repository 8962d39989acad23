package theory

import (
	"cmp"

	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// auction integrates the maker's response over the true law of the summed noise, whichever law the
// maker assumes.
type auction struct {
	maker   *pb.MakerSpec
	flow    flow
	curveAt func(knownShift float64) curve

	truth, assumed noise.Sum

	latest [3]struct { // by side, since the exact and the asymptotic curve are the same integral
		tick    int
		beliefs beliefs
	}
}

func newAuction(job *pb.RunBatch, f flow) (mechanism, error) {
	maker := job.GetMaker()
	truth, badTruth := noise.Summed(job.GetNoise(), int(maker.GetMemory()))
	assumed, badAssumption := noise.Summed(maker.GetNoise(), int(maker.GetMemory()))
	response, badMaker := marketmaker.NewResponse(maker)
	if err := cmp.Or(badMaker, badTruth, badAssumption); err != nil {
		return nil, err
	}
	return &auction{maker: maker, flow: f, truth: truth, assumed: assumed, curveAt: responseCurves(response, maker.GetKind(), assumed.Shape)}, nil
}

func (a *auction) exact(tick int, side float64) beliefs {
	if !a.truth.Exact {
		return unknownBeliefs
	}
	return a.asymptotic(tick, side)
}

func (a *auction) asymptotic(tick int, side float64) beliefs {
	latest := &a.latest[int(side)+1]
	if latest.tick != tick {
		ticks, unit := remembered(tick, int(a.maker.GetMemory())), a.assumed.ScaleAt(tick)
		c := a.curveAt(a.maker.GetRate() * float64(ticks) / unit)
		latest.tick, latest.beliefs = tick, c.average(a.truth.Shape, side*a.flow.volume(tick-ticks, tick)/unit, a.truth.ScaleAt(tick)/unit)
		latest.beliefs.rate *= unit / float64(ticks)
	}
	return latest.beliefs
}

func (a *auction) slope(tick int) float64 {
	unit := a.assumed.ScaleAt(tick)
	c := a.curveAt(a.maker.GetRate() * float64(tick) / unit)
	switch probBuy := a.maker.GetProbBuy(); {
	case a.maker.GetKind() == pb.MakerKind_MAKER_KIND_PLUGIN_MLE: // its estimate vanishes with the imbalance
		return 0
	case c.steepness > 0: // the belief is a tanh
		return 4 * probBuy * (1 - probBuy) * c.steepness / unit
	}
	// Richardson's step removes the error from a curvature that differs on the two sides of zero.
	const step = 1e-5
	across := func(step float64) float64 { return (c.side(step) - c.side(-step)) / (2 * step) }
	return (2*across(step/2) - across(step)) / unit
}
