package cost

import (
	"context"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	// Studies of brokers' records mostly find the square-root law's Y in this range.
	lowestY, highestY = 0.5, 1.0
	// rootCostShare is the mean of √t up to 1: the cost over the peak, of a steady order.
	rootCostShare = 2.0 / 3
)

// perRootSize is σ/√V, which is the same over any length of time if the price is a random walk.
func (m *market) perRootSize() measure.Estimate {
	return scaled(m.daily().PerRootVol, math.Sqrt(m.signedShare))
}

// y is the square-root law's prefactor, with where it is from.
func (m *market) y() (y measure.Estimate, source string) {
	switch {
	case !math.IsNaN(m.options.Y):
		return normal(m.options.Y, 0), fmt.Sprintf("Y = %v, as given", m.options.Y)
	case m.fitted != nil:
		return m.fitted.y, fmt.Sprintf("Y = %v, fitted to %d of your orders", m.fitted.y, m.fitted.orders)
	}
	return normal((lowestY+highestY)/2, (highestY-lowestY)/2/stats.Z95), fmt.Sprintf("Y from %v to %v, as in other markets", lowestY, highestY)
}

func (m *market) bySquareRoot(_ context.Context, o order) (answer, error) {
	y, source := m.y()
	unit := m.perRootSize()
	peak, spread := y.Value*unit.Value*math.Sqrt(o.size), math.Hypot(relative(y), relative(unit))
	if m.fitted != nil && y == m.fitted.y { // the fit is of the product, so an error in σ or V cancels
		spread = relative(y)
	}
	a := answer{peak: normal(peak, peak*spread), assumption: "The peak is Yσ√(Q/V), with " + source + ", and the cost is two thirds of it."}
	a.cost = scaled(a.peak, rootCostShare)
	return a, nil
}

// tooThin says why windows of the order's length cannot be measured, if they cannot.
func (m *market) tooThin(o order) string {
	switch windows := m.flow.Disjoint(o.over); {
	case windows < measure.MinTimedWindows:
		return fmt.Sprintf("the tape has room for %s of %s side by side, and this needs %d", words.Plural(windows, "window"), clock(o.over), measure.MinTimedWindows)
	case m.ordersIn(o.over) < 1:
		return fmt.Sprintf("the tape has less than one order in %s, on average", clock(o.over))
	case m.at(o.over).End.Reach() == 0:
		return fmt.Sprintf("the tape's net volume over %s hardly varies", clock(o.over))
	}
	return ""
}

func (m *market) byMeasurement(_ context.Context, o order) (answer, error) {
	if why := m.tooThin(o); why != "" {
		return absent("%s", why), nil
	}
	timed := m.at(o.over)
	peak, cost := timed.End.At(o.size), timed.Mean.At(o.size)
	if !peak.Known() || !cost.Known() {
		a := absent("the size is beyond what the tape has often seen: it can measure imbalances of up to %s in %s", amount(timed.End.Reach()), clock(o.over))
		a.warnings = []string{"measured has no answer, since " + a.note}
		return a, nil
	}
	const assumption = "Your order moves the price as the same net volume of other people's did, in the same time."
	return answer{peak: normal(peak.Value, peak.SE), cost: normal(cost.Value, cost.SE), assumption: assumption}, nil
}
