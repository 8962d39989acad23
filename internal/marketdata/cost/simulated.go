package cost

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
)

// The paper's theta belongs to an order: it falls as the root of the order's rate. A tape shows the theta of
// its typical imbalance Σ, the root mean square of a window's net volume, so an order of Q has θ √(Σ/Q).
// Its peak is about that times erf(Q/2Σ).
const (
	// From this many Σ on, the peak is 8% or more below the square root of size.
	saturates = 1
	// From this many on it would fall with size, so theta is held there.
	turns = 2

	simulatedEpisodes = 4000
)

// calibration is the paper's market, made to match windows of one length.
type calibration struct {
	*measure.Timed
	ticks      int
	typical    float64 // Σ, as the run's maker has it
	maker      measure.MakerFit
	theta      measure.Estimate
	volatility float64
	noiseScale float64 // in which a run counts the rate
	why        string  // if there is none
}

func (m *market) calibrate(over time.Duration) *calibration {
	if c := m.calibrations[over]; c != nil {
		return c
	}
	c := &calibration{ticks: m.ticksIn(over), why: m.tooThin(order{over: over})}
	if m.calibrations[over] = c; c.why != "" {
		return c
	}
	c.Timed = m.at(over)
	ticks := realflow.Flow{Numbers: m.replayed.NetVolumes(over / time.Duration(c.ticks))}
	law := realflow.Law(ticks.Describe(c.ticks), 0, 0)
	c.noiseScale, c.typical = law.GetScale(), math.Sqrt(law.GetSummedVariance()[len(law.GetSummedVariance())-1])
	c.maker = c.FitMaker(c.typical)
	c.theta, c.volatility = c.maker.Of(func(_, theta float64) float64 { return theta }), c.Deviation.Value/math.Sqrt(float64(c.ticks))
	if !(c.theta.Low > 0) {
		c.why = fmt.Sprintf("the price does not clearly move with the net volume over %s, so theta is not known", clock(over))
	}
	return c
}

func thetaOf(size, imbalance, theta float64) float64 {
	return theta / math.Sqrt(min(size/imbalance, turns))
}

func (m *market) bySimulation(ctx context.Context, o order) (answer, error) {
	c := m.calibrate(o.over)
	if c.why != "" {
		return absent("%s", c.why), nil
	}
	imbalance, tapeTheta := c.typical, c.theta.Value
	alpha := c.volatility / (tapeTheta * math.Sqrt(imbalance/float64(c.ticks)/c.noiseScale))
	theta := fmt.Sprintf("order\n  alpha: %.6g # gives the tape's theta of %.4g to an order of %.4g, its typical imbalance", alpha, tapeTheta, imbalance)
	if o.size > turns*imbalance {
		theta = fmt.Sprintf("%.6g # held at that of an order of %.4g, beyond which it would fall with size", thetaOf(o.size, imbalance, tapeTheta), turns*imbalance)
	}
	file := "# The order in the tape's real flow, against the Bayesian maker. Prices are in basis points.\n" +
		m.experimentOf(simulated, o, c.ticks, simulatedEpisodes, "random") + batchMarket(theta, c.volatility)
	r, err := m.run(ctx, file)
	if err != nil || r.refusal != "" {
		return absent("%s", r.refusal), err
	}
	a := r.answer(file, 1)
	a.peak, a.cost = c.widened(a.peak, o.size), c.widened(a.cost, o.size)
	a.assumption = fmt.Sprintf("A Bayesian maker faces the tape's flow. Theta is %.3g bp for its typical imbalance of %s, and goes as 1/√size.", tapeTheta, amount(imbalance))
	if a.saturated = o.size > saturates*imbalance; a.saturated {
		a.warnings = []string{fmt.Sprintf("simulated saturates: the order is %.3g times the tape's typical imbalance, so the maker is soon sure of it, and the peak cannot pass "+
			"a theta of %.3g bp however large it is. Take that as a lower bound", o.size/imbalance, thetaOf(o.size, imbalance, tapeTheta))}
	}
	return a, nil
}

func batchMarket(theta string, volatility float64) string {
	return fmt.Sprintf("market:\n  mechanism: batch\n  theta: %s\n  volatility: %.6g\n", theta, volatility)
}

// widened adds the error of the calibration to a run's. Both have the error of Σ in them, and there
// it partly cancels. So theta and Σ are drawn together, and the run adds only the rest of its own error.
func (c *calibration) widened(run measure.Estimate, size float64) measure.Estimate {
	peak := c.maker.Of(func(typical, theta float64) float64 {
		return thetaOf(size, typical, theta) * math.Erf(size/(2*typical))
	})
	x := size / (2 * c.typical)
	elasticity := 2 / math.SqrtPi * x * math.Exp(-x*x) / math.Erf(x)
	rest := max(0, math.Pow(relative(run), 2)-math.Pow(elasticity*relative(c.Imbalance), 2))
	return normal(run.Value, math.Abs(run.Value)*math.Sqrt(math.Pow(relative(peak), 2)+rest))
}
