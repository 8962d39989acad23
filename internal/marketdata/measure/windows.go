package measure

import (
	"iter"
	"math"
)

// Windows is how the price moves with the net volume of consecutive orders. Each curve's X is the
// number of orders in a window.
type Windows struct {
	// Lambda is Kyle's: the slope of price change against net volume at zero. It is the linear term
	// of an odd cubic, fitted where the net volume is within its root mean square.
	Lambda Curve
	// Slope is that of a straight line through all the windows. It is lower if impact is concave.
	Slope          Curve
	LambdaExponent Fit
	// Aggregate has the mean price change against net volume, for each window.
	Aggregate []Aggregate
	// Theta and Volatility are those of the model with a flat prior that has this Slope, and this
	// variance of prices, at the window.
	Theta, Volatility Curve
	// Background is the root mean square of the net volume without that of a simulated executor.
	Background Curve
}

// Aggregate is the aggregate impact of one window.
type Aggregate struct {
	Window int
	Scale  float64 // the root mean square of the net volume
	Curve  Curve
}

type window struct {
	block                    int
	volume, executed, change float64
}

// windows of a real tape overlap by three quarters. Those of a simulated one begin with the
// episode, because its maker's response depends on the time since then.
func (t *Tape) windows(length int) iter.Seq[window] {
	return func(yield func(window) bool) {
		for _, s := range t.flow.Sessions {
			stride := max(1, length/4)
			if t.flow.Simulated {
				stride = len(s.Sign)
			}
			for start := 0; start+length <= len(s.Sign); start += stride {
				w := window{block: t.blockOf(s, start), change: s.Price[start+length] - s.Price[start]}
				for i, size := range s.Size[start : start+length] {
					w.volume += float64(s.Sign[start+i]) * size
				}
				if t.flow.Simulated {
					w.executed = float64(s.Side) * s.ExecutedBy(length)
				}
				if !yield(w) {
					return
				}
			}
		}
	}
}

// Windows measures windows of 1, 2, 4, ... orders.
func (t *Tape) Windows() (result Windows) {
	for _, length := range logGrid(t.maxLag, 1) {
		t.measureWindow(length, &result)
	}
	result.LambdaExponent = t.longLags(result.Lambda).powerLaw(1)
	return result
}

// The bins of aggregate impact are half a root mean square wide, out to this many on each side.
const aggregateBins = 6

func (t *Tape) measureWindow(length int, result *Windows) {
	const count, vv, vp, pp, bb = 0, 1, 2, 3, 4 // sums of products of volume, price change and background
	all := t.newSums(5)
	for w := range t.windows(length) {
		all.add(w.block, 1, w.volume*w.volume, w.volume*w.change, w.change*w.change, (w.volume-w.executed)*(w.volume-w.executed))
	}
	scale := math.Sqrt(all.total(vv) / all.total(count))
	if !all.enough() || scale == 0 {
		return
	}
	near, bins := t.newSums(6), t.newCurveSums(2*aggregateBins+1, 3)
	for w := range t.windows(length) {
		x := w.volume / scale
		if x2 := x * x; x2 > 0 && x2 <= 1+1e-9 {
			near.add(w.block, 1, x2, x2*x2, x2*x2*x2, x*w.change, x*x2*w.change)
		}
		bins[aggregateBins+int(math.Round(min(max(2*x, -aggregateBins), aggregateBins)))].add(w.block, 1, w.volume, w.change)
	}

	x := float64(length)
	slope := t.sampleOf(all, func(total []float64) float64 { return total[vp] / total[vv] })
	result.Slope.add(x, all, slope)
	if near.enough() {
		result.Lambda.add(x, near, t.sampleOf(near, func(total []float64) float64 { return linearTerm(total) / scale }))
	} else {
		result.Lambda.add(x, all, slope)
	}
	aggregate := Aggregate{Window: length, Scale: scale}
	for _, bin := range bins {
		aggregate.Curve.add(bin.total(1)/bin.total(0), bin, t.mean(bin, 2))
	}
	result.Aggregate = append(result.Aggregate, aggregate)

	// The model's price is θ erf(v / (Σ√2)), Σ² being the background's variance. Over normal
	// volumes of variance s², its slope is θ √(2/π) / √(Σ² + s²), and its own variance is
	// (2θ²/π) asin(s² / (Σ² + s²)). The fundamental has the rest.
	theta := func(total []float64) float64 {
		return total[vp] / total[vv] * math.Sqrt(math.Pi/2*(total[bb]+total[vv])/total[count])
	}
	result.Theta.add(x, all, t.sampleOf(all, theta))
	result.Volatility.add(x, all, t.sampleOf(all, func(total []float64) float64 {
		fromFlow := 2 / math.Pi * math.Pow(theta(total), 2) * math.Asin(total[vv]/(total[bb]+total[vv]))
		return math.Sqrt(max(0, total[pp]/total[count]-fromFlow) / max(1, x-t.stillOrders()))
	}))
	result.Background.add(x, all, t.sampleOf(all, func(total []float64) float64 { return math.Sqrt(total[bb] / total[count]) }))
}

// stillOrders is how many orders trade before the fundamental first moves.
func (t *Tape) stillOrders() float64 {
	if t.flow.Simulated {
		return 1
	}
	return 0
}

// linearTerm is a in the least-squares fit of y = ax + bx³, from the sums 1, x², x⁴, x⁶, xy and x³y.
// Where |x| has about one value, as in a few unit trades, b is left out.
func linearTerm(total []float64) float64 {
	x2, x4, x6, xy, x3y := total[1], total[2], total[3], total[4], total[5]
	if determinant := x2*x6 - x4*x4; determinant > 1e-3*x2*x6 {
		return (xy*x6 - x3y*x4) / determinant
	}
	return xy / x2
}

// Horizon is the window to quote and calibrate at: the longest up to a limit whose slope is clearly
// positive, or else just the longest. It is 0 if there is none.
func (w Windows) Horizon(limit int) (horizon float64, hasImpact bool) {
	for _, p := range w.Slope {
		if p.X <= float64(limit) && (p.Clear() || !hasImpact) {
			horizon, hasImpact = p.X, p.Clear()
		}
	}
	return horizon, hasImpact
}
