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
	// Deviation is the root mean square of the price change.
	Deviation Curve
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
		t.measureWindow(length, t.windows(length), &result)
	}
	result.LambdaExponent = t.longLags(result.Lambda).powerLaw(1)
	return result
}

// The bins of aggregate impact are half a root mean square wide, out to this many on each side.
const aggregateBins = 6

// aggregateBin numbers the bin of a net volume, in root mean squares, from 0 in the middle.
func aggregateBin(x float64) int {
	return int(math.Round(min(max(2*x, -aggregateBins), aggregateBins)))
}

func (t *Tape) measureWindow(length int, windows iter.Seq[window], result *Windows) {
	// Sums of volume, price change, executed volume and background, and of their products.
	const count, v, p, e, vv, vp, pp, bb = 0, 1, 2, 3, 4, 5, 6, 7
	all := t.newSums(8)
	for w := range windows {
		background := w.volume - w.executed
		all.add(w.block, 1, w.volume, w.change, w.executed, w.volume*w.volume, w.volume*w.change, w.change*w.change, background*background)
	}
	x := float64(length)
	result.Deviation.add(x, all, t.sampleOf(all, func(total []float64) float64 { return math.Sqrt(total[pp] / total[count]) }))
	scale := math.Sqrt(all.total(vv) / all.total(count))
	if !all.enough() || scale == 0 {
		return
	}
	near, bins := t.newSums(9), t.newCurveSums(2*aggregateBins+1, 3)
	for w := range windows {
		x := w.volume / scale
		if x2 := x * x; x2 > 0 && x2 <= 1+1e-9 {
			near.add(w.block, 1, x, x*x2, w.change, x2, x2*x2, x2*x2*x2, x*w.change, x*x2*w.change)
		}
		bins[aggregateBins+aggregateBin(x)].add(w.block, 1, w.volume, w.change)
	}

	slopeOf := func(total []float64) float64 {
		return lineSlope(total[count], total[v], total[p], total[vv], total[vp])
	}
	slope := t.sampleOf(all, slopeOf)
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
	// volumes of mean m and variance s², its slope is θ √(2/(πS)) exp(-m²/(2S)), with S = Σ² + s².
	// For small m its mean square is (2θ²/π) asin(s²/S). The fundamental has the rest.
	theta := func(total []float64) float64 {
		mean := total[e] / total[count]
		both := (total[bb]+total[vv])/total[count] - mean*mean
		return slopeOf(total) * math.Sqrt(math.Pi/2*both) * math.Exp(mean*mean/(2*both))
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

// lineSlope is a in the least-squares fit of y = c + ax, from the sums of n points. Without c, a
// trend on a tape with more of one side would pass for impact.
func lineSlope(n, x, y, x2, xy float64) float64 {
	if spread := x2 - x*x/n; spread > 1e-9*x2 {
		return (xy - x*y/n) / spread
	}
	return math.NaN()
}

// linearTerm is a in the least-squares fit of y = c + ax + bx³, from the sums 1, x, x³, y, x², x⁴,
// x⁶, xy and x³y. Where |x| has about one value, as in a few unit trades, b is left out.
func linearTerm(total []float64) float64 {
	n, x, x3, y := total[0], total[1], total[2], total[3]
	x2, x4, x6, xy, x3y := total[4]-x*x/n, total[5]-x*x3/n, total[6]-x3*x3/n, total[7]-x*y/n, total[8]-x3*y/n
	if determinant := x2*x6 - x4*x4; determinant > 1e-3*x2*x6 && x2 > 1e-9*total[4] {
		return (xy*x6 - x3y*x4) / determinant
	}
	return lineSlope(n, x, y, total[4], total[7])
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
