package theory

import (
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/numeric/symmetric"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// curve is a maker's belief against the imbalance z, with the places that a quadrature must not miss.
type curve struct {
	side  func(z float64) float64
	shift func(z float64) float64 // its estimate of the meta-order's part in z; nil for none

	steepness  float64   // it may turn within 1/steepness of zero, if that is under 1
	peaks      []float64 // other places where it turns within about 1
	thresholds []float64 // where it jumps, or rises as a square root
}

// responseCurves describes a response, given the shift that a maker who knows the speed expects.
func responseCurves(response *marketmaker.Response, kind pb.MakerKind, assumed symmetric.Shape) func(knownShift float64) curve {
	var base curve
	if response.Estimates() {
		base.shift = response.Shift
	}
	if kind == pb.MakerKind_MAKER_KIND_PLUGIN_MLE {
		base.thresholds = []float64{threshold(response.Shift, -64), threshold(response.Shift, 64)}
	}
	return func(knownShift float64) curve {
		c := base
		c.side = func(z float64) float64 { return response.Side(z, knownShift) }
		if kind == pb.MakerKind_MAKER_KIND_KNOWN && assumed.IsNormal() {
			c.steepness = knownShift
		} else if kind == pb.MakerKind_MAKER_KIND_KNOWN {
			c.peaks = []float64{-knownShift, knownShift}
		}
		return c
	}
}

// threshold finds where, between zero and far, an estimate leaves zero.
func threshold(shift func(z float64) float64, far float64) float64 {
	var near float64
	for range 60 {
		if middle := (near + far) / 2; shift(middle) > 1e-12 {
			far = middle
		} else {
			near = middle
		}
	}
	return near
}

// average takes means over z = centre + scale X, where X has that shape. It has no spread.
func (c curve) average(shape symmetric.Shape, centre, scale float64) beliefs {
	typical := 1 + math.Abs(centre) + scale // shifts count in this unit, so that one tolerance suits every mean
	at := func(x, weight float64) vector {
		z := centre + scale*x
		side := c.side(z)
		v := vector{weight * side, weight * side * side}
		if c.shift != nil && shape.HasMean() {
			v[2] = weight * c.shift(z) / typical
		}
		return v
	}
	edges := c.panelEdges(shape, centre, scale)
	sum := integrate(func(x float64) vector { return at(x, shape.Density(x)) }, edges, c.thresholds != nil)

	// Beyond the last edge the side has settled and the shift is linear, so one point has their means.
	far := edges[len(edges)-1]
	beyond := shape.Survival(far)
	if shape.HasMean() {
		far += shape.MeanExcess(far)
	}
	sum.add(1, at(-far, beyond))
	sum.add(1, at(far, beyond))
	if c.shift == nil || !shape.HasMean() {
		sum[2] = math.NaN()
	}
	return beliefs{side: sum[0], square: sum[1], spread: math.NaN(), rate: typical * sum[2]}
}

// panelEdges cuts the range of X into panels that widen away from each feature.
func (c curve) panelEdges(shape symmetric.Shape, centre, scale float64) []float64 {
	reach, edges := 7.5, []float64{-4, -2, 0, 2, 4}
	around := func(x, width, upTo float64) {
		for edges = append(edges, x); width < upTo; width *= 3 {
			edges = append(edges, x-width, x+width)
		}
	}
	features := append([]float64{0}, c.peaks...)
	extent := 1 + (1+math.Abs(centre)+slices.Max(features))/scale
	if !shape.IsNormal() {
		reach, edges = extent*math.Pow(10, 10/(shape.Tail()+0.5)), nil
		around(0, 0.5, reach)
	}
	for _, z := range features {
		x := (z - centre) / scale
		around(x, 1/scale/max(1, c.steepness), max(1, min(reach, math.Abs(x))))
	}
	for _, z := range c.thresholds {
		edges = append(edges, (z-centre)/scale)
	}
	edges = append(slices.DeleteFunc(edges, func(x float64) bool { return math.Abs(x) >= reach }), -reach, reach)
	slices.Sort(edges)
	return slices.Compact(edges)
}
