package cost

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/internal/marketdata/flow"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
)

const (
	maxWorkedWindows = 4000
	// With fewer windows side by side, the risk is that of a random walk with the tape's volatility.
	minRiskWindows = measure.MinTimedWindows
	// An order that waits for volume trades its rest after this many times its duration, or at the close.
	mostDurations = 10
)

var quantiles = [...]float64{0.05, 0.25, 0.5, 0.75, 0.95}

// risk is how the cost of one order scatters about its mean, in basis points.
type risk struct {
	deviation float64
	quantiles [len(quantiles)]float64
}

// window is the market from an order's start.
type window struct {
	start   int64
	tick    time.Duration
	session *flow.Session
	traded  []float64 // the session's volume before each order
}

func (w window) instant(tick int) int64 { return w.start + int64(tick)*int64(w.tick) }

// volumeBy is what the market has traded by the end of a tick.
func (w window) volumeBy(tick int) float64 {
	return w.traded[w.session.At(w.instant(tick))] - w.traded[w.session.At(w.start)]
}

// plan gives the share of an order that is traded at each tick of a window.
type plan func(w window) []float64

// worked is a plan's result over the tape's windows.
type worked struct {
	risk
	lasts time.Duration // on average
	// costShare is the cost over the peak. By the paper, a small order that has done a share q of itself,
	// while the market has done a share v of its volume until the order's end, has q/√v of its peak.
	costShare float64
}

// work follows a plan from many starts on the tape, at the prices that the tape had.
func (m *market) work(o order, shares plan) (result worked) {
	w := window{tick: o.over / mostTicks}
	var timing []float64
	var ticks, exposure float64
	meanOrder := m.flow.Volume() / float64(m.flow.Orders)
	for s, start := range m.flow.Starts(o.over, maxWorkedWindows) {
		if w.start = start; s != w.session {
			w.session, w.traded = s, make([]float64, len(s.Size)+1)
			floats.CumSum(w.traded[1:], s.Size)
		}
		children := shares(w)
		// With one more order, a window that opens in silence still has some volume.
		volume := func(tick int, done float64) float64 { return meanOrder + w.volumeBy(tick) + done*o.size }
		var done, paid float64
		price, before, whole := s.Price[s.At(start)], meanOrder, volume(len(children), 1)
		for i, child := range children {
			next, after := s.Price[s.At(w.instant(i+1))], volume(i+1, done+child)
			left := 1 - done - child/2
			paid, exposure = paid+left*(next-price), exposure+left*left
			result.costShare += child * (1 - left) / math.Sqrt((before+after)/2/whole)
			done, price, before = done+child, next, after
		}
		timing, ticks = append(timing, paid), ticks+float64(len(children))
	}
	count := float64(len(timing))
	result.lasts, result.costShare = time.Duration(ticks/count*float64(o.over)/mostTicks), result.costShare/count
	if m.flow.Disjoint(o.over) >= minRiskWindows {
		result.risk = riskOf(timing)
	} else {
		result.risk = normalRisk(m.daily().Deviation.Value * math.Sqrt(exposure/count*w.tick.Seconds()/m.returnsOver().Seconds()))
	}
	return result
}

// riskOf counts each move on both sides, since the tape's own trend says nothing of the next.
func riskOf(moves []float64) (r risk) {
	r.deviation = floats.Norm(moves, 2) / math.Sqrt(float64(len(moves)))
	both := slices.Concat(moves, floats.ScaleTo(make([]float64, len(moves)), -1, moves))
	slices.Sort(both)
	for i, p := range quantiles {
		r.quantiles[i] = (stat.Quantile(p, stat.Empirical, both, nil) - stat.Quantile(1-p, stat.Empirical, both, nil)) / 2
	}
	return r
}

func normalRisk(deviation float64) risk {
	r := risk{deviation: deviation}
	for i, p := range quantiles {
		r.quantiles[i] = deviation * distuv.UnitNormal.Quantile(p)
	}
	return r
}
