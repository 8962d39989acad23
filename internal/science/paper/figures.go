package paper

import (
	"fmt"
	"image/color"
	"math"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/present/chart"
)

// figure is one of the paper's, drawn from one experiment.
type figure struct {
	name, experiment string
	title, caption   string
	draw             func(points []run) chart.Panels
}

// figures are in the paper's order.
var figures = []figure{
	{
		"priors", "priors", "Impact under power priors",
		"ν = 0.1, and a prior proportional to v^(k−1). Every k has the slope ½ until the price nears the true value.", drawPriors,
	},
	{
		"crossover", "cutoff", "From linear to square root",
		"ν = 0.01, and a prior that is cut off at 0.1. The two limits meet at t = 4/(π cutoff²).", drawCrossover,
	},
	{"decay", "decay", "Decay", "ν = 0.035. The meta-order ends at t = 400, and leaves no permanent impact.", drawDecay},
	{
		"rate-estimate", "rate-estimate", "The maker's estimate of the rate",
		"ν = 0.03, and a prior that is cut off at 0.3. The maker overestimates the rate until t is about 1/ν².", drawRateEstimate,
	},
	{
		"correlated-noise", "correlated", "Impact under correlated noise",
		"χ = 0.1 and σ = 1. Long memory lowers the exponent to η/2.", drawCorrelated,
	},
	{
		"estimators", "estimators", "Two estimators of the rate",
		"Dots are means over simulated episodes at t = 100, and dashed lines the large-t formulas.", drawEstimators,
	},
	{
		"estimator-priors", "priors", "The Bayes estimate under power priors",
		"ν = 0.1. First against the imbalance at t = 200, with the large-t formulas dashed, and then its mean against time.", drawEstimatorPriors,
	},
}

const (
	timeLabel, impactLabel = "trades since the start, t", "impact / θ"
	xiLabel, scaledLabel   = "imbalance ξ = (2n − t)/√t", "estimate of ν × √t"
)

var grey = color.NRGBA{110, 110, 110, 255}

func colour(i int) color.NRGBA { return chart.Palette[i%len(chart.Palette)] }

func (r run) series(label string, of quantity, colour color.NRGBA) chart.Series {
	s := chart.Series{Label: label, Color: colour}
	for _, point := range r.Curve {
		value, se, _ := of(point)
		s.X, s.Y, s.SE = append(s.X, float64(point.T)), append(s.Y, value), append(s.SE, se)
	}
	return s
}

// formula draws a function of t or ξ between two values.
func formula(label string, from, to float64, colour color.NRGBA, f func(float64) float64) chart.Series {
	x := make([]float64, 241)
	for i := range x {
		if x[i] = from + (to-from)*float64(i)/float64(len(x)-1); from > 0 {
			x[i] = from * math.Pow(to/from, float64(i)/float64(len(x)-1))
		}
	}
	return chart.Line(label, x, colour, f)
}

func logLog(label string, series ...chart.Series) chart.Chart {
	return chart.Chart{XLabel: timeLabel, YLabel: label, LogX: true, LogY: true, Series: series}
}

func byPrior(points []run, of quantity) (series []chart.Series) {
	for i, point := range points {
		series = append(series, point.series(fmt.Sprintf("k = %g", point.Experiment.Maker.K), of, colour(i)))
	}
	return series
}

func drawPriors(points []run) chart.Panels {
	law := formula("erf(ν√t/2)", 1, 1000, chart.Black, func(t float64) float64 { return squareRootLaw(0.1, t) })
	return chart.Panels{logLog(impactLabel, append(byPrior(points, paired), law)...)}
}

func drawCrossover(points []run) chart.Panels {
	const rate, cutoff = 0.01, 0.1
	c := logLog(impactLabel, points[0].series("simulation", paired, chart.Blue),
		formula("linear: cutoff × νt/2", 1, 600, chart.Red, func(t float64) float64 { return cutoff * rate * t / 2 }),
		formula("square root: ν√(t/π)", 5, 2000, chart.Black, func(t float64) float64 { return rate * math.Sqrt(t/math.Pi) }))
	c.MarkX = 4 / (math.Pi * cutoff * cutoff)
	return chart.Panels{c}
}

func drawDecay(points []run) chart.Panels {
	const size = decayRate * decayDuration
	return chart.Panels{{XLabel: timeLabel, YLabel: impactLabel, MarkX: decayDuration, Series: []chart.Series{
		points[0].series("simulation", paired, chart.Blue),
		formula("growth: ν√(t/π)", 0, decayDuration, chart.Red, func(t float64) float64 { return decayRate * math.Sqrt(t/math.Pi) }),
		formula("decay: Q/√(πt)", decayDuration, 4000, chart.Black, func(t float64) float64 { return size / math.Sqrt(math.Pi*t) }),
	}}}
}

func drawRateEstimate(points []run) chart.Panels {
	const rate, cutoff = 0.03, 0.3
	return chart.Panels{logLog("mean estimate of ν", points[0].series("simulation", rateEstimate, chart.Blue),
		formula("cutoff/2", 1, 150, chart.Red, func(float64) float64 { return cutoff / 2 }),
		formula("2/√(πt)", 30, 2500, chart.Black, func(t float64) float64 { return meanSpread(0, t) }),
		formula("true rate ν", 1, 10_000, colour(2), func(float64) float64 { return rate }))}
}

func noiseLabel(noise experiment.Noise) string {
	switch noise.Kind {
	case "short-memory":
		return fmt.Sprintf("short memory, τ = %g", noise.Time)
	case "long-memory":
		return fmt.Sprintf("η = %g", noise.Eta)
	default:
		return "uncorrelated"
	}
}

func drawCorrelated(points []run) chart.Panels {
	c := logLog(impactLabel)
	for i, point := range points {
		measured, law := point.series(noiseLabel(point.Experiment.Noise), paired, colour(i)), chart.Series{Color: chart.Black, Dashed: true}
		for _, p := range point.Curve {
			law.X, law.Y = append(law.X, float64(p.T)), append(law.Y, p.TheoryAsymptotic)
		}
		c.Series = append(c.Series, measured, law)
	}
	c.Series[len(c.Series)-1].Label = "erf(χt/2Σ)"
	return chart.Panels{c}
}

const widestXi = 4

func (r run) estimateDots(label string, tick int, colour color.NRGBA) chart.Series {
	s := chart.Series{Label: label, Color: colour, Dots: true}
	for _, bin := range r.estimates(tick) {
		if math.Abs(bin.xi) <= widestXi {
			s.X, s.Y = append(s.X, bin.xi), append(s.Y, bin.Value)
		}
	}
	return s
}

// dashesKey only explains the coloured dashes in the legend.
var dashesKey = chart.Series{Label: "large t", X: []float64{0, 0}, Y: []float64{1, 1}, Color: grey, Dashed: true}

func bayesFormula(k float64, colour color.NRGBA) chart.Series {
	return formula("", -widestXi, widestXi, colour, func(xi float64) float64 { return powerEstimate(k, xi) })
}

func drawEstimators(points []run) chart.Panels {
	c := chart.Chart{XLabel: xiLabel, YLabel: scaledLabel, Series: []chart.Series{
		bayesFormula(1, colour(0)), formula("", -widestXi, widestXi, colour(1), likeliestRate),
	}}
	for i, point := range points {
		label := "Bayes"
		if point.Experiment.Maker.Kind == "plugin-mle" {
			label = "maximum likelihood"
		}
		c.Series = append(c.Series, point.estimateDots(label, 100, colour(i)))
	}
	c.Series = append(c.Series, dashesKey)
	return chart.Panels{c}
}

func drawEstimatorPriors(points []run) chart.Panels {
	inTime := logLog("mean estimate of ν", append(byPrior(points, rateEstimate), formula("true rate ν", 1, 1000, grey, func(float64) float64 { return 0.1 }))...)
	c := chart.Chart{XLabel: xiLabel, YLabel: scaledLabel}
	for i, point := range points {
		c.Series = append(c.Series, bayesFormula(point.Experiment.Maker.K, colour(i)), point.estimateDots(inTime.Series[i].Label, 200, colour(i)))
	}
	c.Series = append(c.Series, dashesKey)
	return chart.Panels{c, inTime}
}
