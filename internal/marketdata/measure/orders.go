package measure

import (
	"math"
	"slices"
	"sort"

	"github.com/impactsim/impactsim/internal/present/words"
)

// Memory is the autocorrelation of the orders' signs by lag, and γ in C ∝ lag^-γ.
func (t *Tape) Memory() (Curve, Fit) {
	var curve Curve
	for _, lag := range logGrid(t.maxLag, 2) {
		s := t.newSums(5)
		for p := range t.pieces() {
			var count, products, firsts, seconds, squares int
			for i := p.from; i < min(p.to, len(p.Sign)-lag); i++ {
				a, b := int(p.Sign[i]), int(p.Sign[i+lag])
				count, products, firsts, seconds, squares = count+1, products+a*b, firsts+a, seconds+b, squares+a*a
			}
			s.add(p.block, float64(count), float64(products), float64(firsts), float64(seconds), float64(squares))
		}
		curve.add(float64(lag), s, t.sampleOf(s, func(total []float64) float64 {
			return (total[0]*total[1] - total[2]*total[3]) / (total[0]*total[4] - total[2]*total[2])
		}))
	}
	return curve, t.longLags(curve).powerLaw(-1)
}

// Response is the mean of sign × the price change from just before an order to lag orders later.
func (t *Tape) Response() (curve Curve) {
	for _, lag := range logGrid(t.maxLag, 2) {
		s := t.newSums(2)
		for p := range t.pieces() {
			var count, sum float64
			for i := p.from; i < min(p.to, len(p.Price)-lag); i++ {
				if t.flow.InBook && p.Sign[i] == 0 { // a tick without an order
					continue
				}
				count, sum = count+1, sum+float64(p.Sign[i])*(p.Price[i+lag]-p.Price[i])
			}
			s.add(p.block, count, sum)
		}
		curve.add(float64(lag), s, t.mean(s, 1))
	}
	return curve
}

const (
	tailShare     = 0.02
	minTailOrders = 50
	sortedSizes   = 1 << 18 // quantiles come from about this many, evenly spaced
)

// VolumeTail is the share of orders that are larger than each size, and Hill's estimate of a in
// share ∝ size^-a over the largest 2%.
func (t *Tape) VolumeTail() (Curve, Fit) {
	var sorted []float64
	stride := t.flow.Orders/sortedSizes + 1
	for _, s := range t.flow.Sessions {
		for i := (stride - s.First%stride) % stride; i < len(s.Size); i += stride {
			sorted = append(sorted, s.Size[i])
		}
	}
	if slices.Sort(sorted); len(sorted) < 4*minTailOrders {
		return nil, noFit("the data is too thin: it has %s, and a tail needs %d", words.Plural(len(sorted), "order"), 4*minTailOrders)
	}
	largest := sorted[len(sorted)-1]
	if sorted[0] == largest {
		return nil, noFit("every order has the same size")
	}
	var sizes []float64
	for larger := 0.9 * float64(len(sorted)); larger > 1; larger /= math.Sqrt2 {
		sizes = append(sizes, sorted[len(sorted)-1-int(larger)])
	}
	sizes = slices.Compact(sizes)
	threshold := sorted[len(sorted)-1-max(minTailOrders, int(tailShare*float64(len(sorted))))]

	above, hill := t.newCurveSums(len(sizes), 2), t.newSums(2)
	between := make([]float64, len(sizes)+1)
	for p := range t.pieces() {
		clear(between)
		for _, size := range p.Size[p.from:p.to] {
			if between[sort.SearchFloat64s(sizes, size)]++; size > threshold {
				hill.add(p.block, 1, math.Log(size/threshold))
			}
		}
		larger := 0.0
		for k, s := range slices.Backward(above) {
			larger += between[k+1]
			s.add(p.block, larger, float64(p.to-p.from))
		}
	}
	var curve Curve
	ratio := func(total []float64) float64 { return total[0] / total[1] }
	for k, s := range above {
		curve.add(sizes[k], s, t.sampleOf(s, ratio))
	}
	exponent := t.sampleOf(hill, ratio).estimate()
	if !hill.enough() || !exponent.Known() || threshold == 0 {
		return curve, noFit("the data is too thin: too few orders stand out by their size")
	}
	if !slices.ContainsFunc(sorted, func(size float64) bool { return threshold < size && size < largest }) {
		return curve, noFit("the largest orders all have the same size")
	}
	return curve, Fit{Estimate: exponent, From: threshold, To: largest}
}
