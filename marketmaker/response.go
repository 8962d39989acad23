package marketmaker

import (
	"math"
	"slices"

	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/internal/numeric/piecewise"
	"github.com/impactsim/impactsim/internal/numeric/symmetric"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Response is what a maker concludes from a summed volume. Volumes are in units of the summed
// noise's scale: the imbalance z that it sees, and the shift m that the meta-order has added to it.
// A Response keeps scratch space, so it serves one goroutine.
type Response struct {
	shape   symmetric.Shape
	probBuy float64
	knows   bool
	// Functions of z. For a maker that knows the speed, sides is of z m under normal noise, and nil
	// under stable noise. shifts is nil if there is no estimate.
	sides, shifts *piecewise.Table
	scratch       []float64
}

// maxImbalance keeps every power of an imbalance finite. No belief changes beyond it.
const maxImbalance = 1e60

// bounded also takes the NaN of a sum that has overflowed.
func bounded(z float64) float64 {
	if math.Abs(z) <= maxImbalance {
		return z
	}
	return math.Copysign(maxImbalance, z)
}

func tabulate(f func(z float64) float64) *piecewise.Table {
	return piecewise.Smooth(func(z float64) float64 { return f(bounded(z)) })
}

// NewResponse returns the response that spec describes, to the noise that it assumes.
func NewResponse(spec *pb.MakerSpec) (*Response, error) {
	counting, err := countingKindOf(spec)
	if err != nil {
		return nil, err
	}
	assumed, err := noise.Summed(spec.GetNoise(), 0)
	if err != nil {
		return nil, err
	}
	r := &Response{shape: assumed.Shape, probBuy: spec.GetProbBuy()}
	return r, counting.respond(r, spec)
}

// Estimates reports whether the maker has an estimate of the meta-order's speed.
func (r *Response) Estimates() bool { return r.shifts != nil }

// Side is E[G]. Only a maker that knows the speed uses knownShift.
func (r *Response) Side(imbalance, knownShift float64) float64 {
	switch {
	case r.sides == nil:
		return r.sideAtShift(imbalance, knownShift)
	case r.knows:
		imbalance *= knownShift
	}
	return r.sides.At(imbalance)
}

// Shift is the estimate of a maker that [Response.Estimates].
func (r *Response) Shift(imbalance float64) float64 { return r.shifts.At(imbalance) }

// price writes theta × Side for each of the summed volumes, whose noise has that scale.
func (r *Response) price(prices []float64, theta float64, sums []float64, scale, knownShift float64) {
	switch {
	case !r.knows:
		r.sides.Map(prices, theta, sums, 1/scale)
	case r.sides != nil:
		r.sides.Map(prices, theta, sums, knownShift/scale)
	default:
		r.scratch = slices.Grow(r.scratch[:0], len(sums))
		ifBuy, ifSell, perScale := prices[:len(sums)], r.scratch[:len(sums)], 1/scale
		for lane, sum := range sums {
			z := bounded(sum * perScale)
			ifBuy[lane], ifSell[lane] = math.Abs(z-knownShift), math.Abs(z+knownShift)
		}
		r.shape.StableDensities(ifBuy)
		r.shape.StableDensities(ifSell)
		for lane := range sums {
			buy, sell := r.probBuy*ifBuy[lane], (1-r.probBuy)*ifSell[lane]
			prices[lane] = theta * ((buy - sell) / (buy + sell))
		}
	}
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
