package marketmaker

import (
	"errors"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/noise"
	"github.com/impactsim/impactsim/internal/piecewise"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Response is what a maker concludes from a summed volume. Volumes are in units of the summed
// noise's scale: the imbalance z that it sees, and the shift m that the meta-order has added to it.
// A Response keeps scratch space, so it serves one goroutine.
type Response struct {
	shape   noise.Shape
	probBuy float64
	// Functions of |z|, for a z above zero and below it. A maker that knows the speed has neither,
	// and one whose posterior has no mean has no shifts.
	sides, shifts [2]*piecewise.Table
}

// NewResponse returns the response of a maker of that kind to noise of that shape.
func NewResponse(kind pb.MakerKind, probBuy float64, shape noise.Shape) (*Response, error) {
	if !isProbability(probBuy) {
		return nil, fmt.Errorf("prob_buy %v is not a probability", probBuy)
	}
	r := &Response{shape: shape, probBuy: probBuy}
	shift := r.meanShift
	side := func(z float64) float64 { return r.sideAtShift(z, shift(z)) }
	switch kind {
	case pb.MakerKind_MAKER_KIND_KNOWN:
		return r, nil
	case pb.MakerKind_MAKER_KIND_BAYES:
		side = r.meanSide
	case pb.MakerKind_MAKER_KIND_PLUGIN_BAYES:
		if !shape.HasMean() {
			return nil, errors.New("the speed has no posterior mean under a stable tail of 1 or less")
		}
	case pb.MakerKind_MAKER_KIND_PLUGIN_MLE:
		if !shape.IsNormal() {
			return nil, errors.New("the maximum-likelihood speed needs a normal summed noise")
		}
		shift = func(z float64) float64 { return likeliestShift(probBuy, z) }
	default:
		return nil, fmt.Errorf("unknown kind of maker %v", kind)
	}
	r.sides = bothWays(side)
	if shape.HasMean() {
		r.shifts = bothWays(shift)
	}
	return r, nil
}

func bothWays(f func(z float64) float64) [2]*piecewise.Table {
	return [2]*piecewise.Table{piecewise.Smooth(f), piecewise.Smooth(func(z float64) float64 { return f(-z) })}
}

// Estimates reports whether the maker has an estimate of the meta-order's speed.
func (r *Response) Estimates() bool { return r.shifts[0] != nil }

// Side is E[G]. Only a maker that knows the speed uses knownShift.
func (r *Response) Side(imbalance, knownShift float64) float64 {
	if r.sides[0] == nil {
		return r.sideAtShift(imbalance, knownShift)
	}
	return r.sides[math.Float64bits(imbalance)>>63].At(math.Abs(imbalance))
}

// Shift is the estimate of a maker that [Response.Estimates].
func (r *Response) Shift(imbalance float64) float64 {
	return r.shifts[math.Float64bits(imbalance)>>63].At(math.Abs(imbalance))
}

func (r *Response) sideAtShift(z, shift float64) float64 {
	return expectedSide(r.probBuy, z >= 0, r.shape.DensityRatio(math.Abs(z), shift))
}

// meanSide averages over a flat prior for the shift, under which the likelihood of the side that
// the flow speaks against is the chance of a noise beyond |z|.
func (r *Response) meanSide(z float64) float64 {
	beyond := r.shape.Survival(math.Abs(z))
	return expectedSide(r.probBuy, z >= 0, beyond/(1-beyond))
}

func (r *Response) meanShift(z float64) float64 {
	size, agreement := math.Abs(z), r.meanSide(z)
	if z < 0 {
		agreement = -agreement
	}
	beyond, against := r.shape.Survival(size), r.shape.MeanExcess(size)
	with := (size + beyond*against) / (1 - beyond)
	return ((1+agreement)*with + (1-agreement)*against) / 2
}
