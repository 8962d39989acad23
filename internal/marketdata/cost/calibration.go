package cost

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
)

// check sets what the calibrated experiment gave beside the tape.
type check struct {
	key, label string
	tape       measure.Estimate
	run        float64
}

func (c check) isMet() bool { return c.tape.Holds(c.run) }

// leastVolatility is the share of the price's deviation that the fundamental keeps, since theta is tied to it.
const leastVolatility = 0.01

// checkCalibration runs the market without an order. The fundamental gets the variance that the maker
// leaves over, and a second run shows what the two give back.
func (m *market) checkCalibration(ctx context.Context, over time.Duration) (file string, checks []check, err error) {
	c := m.calibrate(over)
	if c.why != "" {
		return "", nil, nil
	}
	runWith := func(volatility float64) (*ran, error) {
		file = "# The tape's market without your order. Prices are in basis points.\n" +
			m.experimentOf("calibrated", order{0, over, constant}, c.ticks, 4*simulatedEpisodes, "random") + "twin: false\n" + batchMarket(fmt.Sprintf("%.6g", c.theta.Value), volatility)
		return m.run(ctx, file)
	}
	r, err := runWith(0)
	if err != nil || r.refusal != "" {
		return "", nil, err
	}
	variance := c.Deviation.Value * c.Deviation.Value
	rest := max(variance-r.Curve[c.ticks-1].Variance, leastVolatility*leastVolatility*variance)
	c.volatility = math.Sqrt(rest / float64(c.ticks-1)) // it first moves after the first tick
	if r, err = runWith(c.volatility); err != nil || r.refusal != "" {
		return "", nil, err
	}
	end := r.Curve[c.ticks-1]
	return file, []check{
		{"volatility", "volatility, in bp over " + clock(over), c.Deviation, math.Sqrt(end.Variance)},
		{"impact", "impact of a typical imbalance, in bp", c.End.At(c.typical), responseAt(r.Result, end.T, c.typical)},
		{"lambda", "impact of a small imbalance (Kyle's lambda), in bp a unit", c.Lambda, end.KyleLambda},
	}, nil
}

// responseAt reads a run's price against its imbalance, on both sides, by straight lines between the bins.
func responseAt(r *experiment.Result, tick int, size float64) float64 {
	points := [][2]float64{{0, 0}}
	for _, bin := range r.Imbalance {
		if bin.T == tick {
			points = append(points, [2]float64{math.Abs(bin.Imbalance), bin.Response * math.Copysign(1, bin.Imbalance)})
		}
	}
	slices.SortFunc(points, func(a, b [2]float64) int { return slices.Compare(a[:], b[:]) })
	i := slices.IndexFunc(points, func(p [2]float64) bool { return p[0] >= size })
	if i < 1 {
		return math.NaN()
	}
	low, high := points[i-1], points[i]
	return low[1] + (high[1]-low[1])*(size-low[0])/(high[0]-low[0])
}
