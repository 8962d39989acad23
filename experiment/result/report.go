package result

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/agents/executor"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/table"
	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
)

// fewestInBin keeps bins whose error bars would themselves be guesses out of the figures.
const fewestInBin = 10

// The labels of axes, with their units.
const (
	impactAxis   = "impact (price)"
	varianceAxis = "variance (price²)"
	spreadAxis   = "ask − bid (price)"
	rateAxis     = "mean estimate (units per tick)"
)

func (r *Result) report(episodes []report.Section) report.Page {
	return report.Page{
		Title: r.Experiment.Name, Subtitle: r.size(), Lead: r.lead(),
		Sections: slices.Concat(
			[]report.Section{{
				Title: "Findings", Table: r.findingsTable(),
				Text: strings.Join(append([]string{"Each ± is one standard error, and the terms are defined near the end.", r.scale()}, r.Summary.Notes...), " "),
			}},
			r.overlapSections(),
			r.costSections(),
			[]report.Section{{
				Title:   "Curves",
				Text:    "Bands and bars are 95% confidence intervals, point by point. " + r.ending() + " A dotted line marks it.",
				Figures: report.Drawable(r.figures()),
			}},
			r.conditionalSections(),
			r.bookSections(),
			[]report.Section{{
				Title: "Participants", Table: r.participants(),
				Text: "Means per episode. A position is in units, and positive on the meta-order's side. Profit is in price × units, and values it at " + r.valuation() + "." + r.bookColumnWords(),
			}},
			episodes,
			[]report.Section{
				termsSection(
					report.Term{Word: "Q, V, σ", Meaning: "The volume that the meta-order filled, and its episode's whole volume and realised volatility."},
					report.Term{Word: "Imbalance", Meaning: "The net volume that all traders have bought since the meta-order's start."},
					report.Term{Word: "Kyle's lambda", Meaning: "How far the price moves for each unit of a small imbalance."},
				),
				r.experimentSection(),
			}),
	}
}

func (r *Result) findingsTable() [][]string {
	peak := r.Summary.Peak
	title := fmt.Sprintf("Peak impact at t = %s, ", words.Count(peak.T))
	var findings []finding
	if r.Experiment.Twin {
		findings = append(findings, finding{title + "against twins", "price", peak.Paired})
	}
	findings = append(findings, finding{title + "plain average", "price", peak.Impact})
	for _, exponent := range r.Summary.Exponents {
		findings = append(findings, finding{exponent.title(), "", exponent.Estimate})
	}
	rows := [][]string{{"Quantity", "Measured", "Exact theory", "Unit"}}
	for _, f := range append(findings, r.findings(len(r.Summary.SizeLaws))...) {
		theory := ""
		if !math.IsNaN(f.Theory) {
			theory = words.Number(f.Theory)
		}
		rows = append(rows, []string{f.title, f.words(), theory, f.unit})
	}
	return words.WithoutEmptyColumns(rows)
}

// measured draws a column of impact.csv, and exact the theory for it.
func (r *Result) measured(label, column string, colour color.NRGBA) chart.Series {
	return chart.Series{Label: label, X: table.Column(r.Curve, "t"), Y: table.Column(r.Curve, column), SE: table.Column(r.Curve, column+"_se"), Color: colour}
}

func (r *Result) exact(label, column string) chart.Series {
	return chart.Series{Label: label, X: table.Column(r.Curve, "t"), Y: table.Column(r.Curve, sums.TheoryOf(column)), Color: chart.Black}
}

func (r *Result) figures() []report.Figure {
	impact := []chart.Series{
		r.measured("plain average", "impact", chart.Orange),
		r.exact("exact theory", "impact"),
		{Label: "large-t formula", X: table.Column(r.Curve, "t"), Y: table.Column(r.Curve, "theory_asymptotic"), Color: chart.Red, Dashed: true},
		r.measured("against twins", "paired", chart.Blue),
	}
	// With uneven odds the twin's price drifts too, and the two averages part.
	if r.Experiment.Maker.ProbBuy != 0.5 {
		paired := r.exact("exact, against twins", "paired")
		paired.Dashed = true
		impact = append(impact, paired)
	}
	variance, spread := "The fundamental's random walk, plus the variance of the maker's belief.", "The mean spread that stands before each trade."
	if r.Summary.Book != nil {
		variance, spread = "The scatter of the price over the episodes.", "The mean spread as each tick closes."
	}
	plot := func(label string, log bool, series ...chart.Series) chart.Chart {
		return chart.Chart{XLabel: "tick t", YLabel: label, LogX: log, LogY: log, Series: series, MarkX: float64(r.Summary.Peak.T)}
	}
	overTheory := func(label, column string) chart.Chart {
		return plot(label, true, r.exact("exact theory", column), r.measured("measured", column, chart.Blue))
	}
	probes := Result{Curve: slices.DeleteFunc(slices.Clone(r.Curve), func(p Point) bool { return math.IsNaN(p.KyleLambda) })}
	lambda := probes.measured("measured", "kyle_lambda", chart.Blue)
	lambda.Dots = true
	return []report.Figure{
		{
			Title: "Impact", Chart: plot(impactAxis, false, impact...),
			Caption: "The mean price move in the meta-order's direction. Against twins, the noise that both markets share cancels.",
		},
		{
			Title: "Impact, log-log", Chart: plot(impactAxis, true, impact...),
			Caption: "The square-root law is a slope of ½. Values that are not positive are left out.",
		},
		{
			Title: "Variance", Chart: overTheory(varianceAxis, "variance"),
			Caption: variance,
		},
		{Title: "Spread", Chart: overTheory(spreadAxis, "spread"), Caption: spread},
		{
			Title: "The maker's estimate of the rate", Chart: overTheory(rateAxis, "rate_estimate"),
			Caption: fmt.Sprintf("The true rate is typically %.4g while the meta-order lasts.", executor.Quantile(spec.Fill(r.Experiment, nil).Job(0).GetExecutor().GetRate(), 0.5)),
		},
		{
			Title: "Aggregate impact", Chart: r.imbalanceChart(),
			Caption: "The mean price move, less the fundamental's, among episodes with about the same net volume since the meta-order started.",
		},
		{
			Title: "Kyle's lambda", Chart: plot("price per unit of net volume", true, probes.exact("exact theory", "kyle_lambda"), lambda),
			Caption: "The slope of the aggregate impact at zero.",
		},
		{
			Title: "Peak impact against size", Chart: r.sizesChart(),
			Caption: "Each meta-order's impact as it ends, in the units of an empirical study.",
		},
		{
			Title: "Are prices diffusive?", Chart: r.varianceRatioChart(),
			Caption: "The variance ratio: the mean squared return over a lag, per tick, over that of one tick. It is flat where the price " +
				"is a random walk, rises where the price trends, and falls where it reverts, as trades at two quotes do.",
		},
	}
}

func (r *Result) varianceRatioChart() chart.Chart {
	lags := table.Column(r.VarianceRatios, "lag")
	if len(lags) < 2 {
		return chart.Chart{}
	}
	return chart.Chart{XLabel: "lag in ticks", YLabel: "variance ratio", LogX: true, Series: []chart.Series{
		chart.Line("random walk", lags, chart.Black, func(float64) float64 { return 1 }),
		{Label: "measured", X: lags, Y: table.Column(r.VarianceRatios, "ratio"), SE: table.Column(r.VarianceRatios, "ratio_se"), Color: chart.Blue, Dots: true},
	}}
}

// imbalanceChart shows the last tick, and two more that are each at least four times earlier.
func (r *Result) imbalanceChart() chart.Chart {
	c := chart.Chart{XLabel: "order-flow imbalance (units)", YLabel: "move (price)"}
	for latest := r.Summary.Ticks; len(c.Series) < 3; {
		bins := slices.DeleteFunc(slices.Clone(r.Imbalance), func(b ImbalanceBin) bool { return b.T > latest || b.Episodes < fewestInBin })
		if len(bins) == 0 {
			break
		}
		tick := bins[len(bins)-1].T
		bins, latest = bins[slices.IndexFunc(bins, func(b ImbalanceBin) bool { return b.T == tick }):], tick/4
		c.Series = append(c.Series, chart.Series{
			Label: "t = " + words.Count(tick), Color: chart.Palette[len(c.Series)], Dots: true,
			X: table.Column(bins, "imbalance"), Y: table.Column(bins, "response"), SE: table.Column(bins, "response_se"),
		})
	}
	slices.Reverse(c.Series)
	return c
}

// sizesChart is empty unless the sizes differ enough to fit a law to them.
func (r *Result) sizesChart() chart.Chart {
	c := chart.Chart{XLabel: "size Q/V", YLabel: "peak impact / σ", LogX: true, LogY: true}
	bins := slices.DeleteFunc(slices.Clone(r.Sizes), func(b SizeBin) bool { return b.Episodes < fewestInBin })
	sizes := table.Column(bins, "size")
	if len(sizes) < 3 || math.IsNaN(r.Summary.SizeLaws[0].Exponent.Value) {
		return c
	}
	dots := func(curve string, colour color.NRGBA) chart.Series {
		return chart.Series{Label: curveWords(curve), X: sizes, Y: table.Column(bins, curve), SE: table.Column(bins, curve+"_se"), Color: colour, Dots: true}
	}
	law := r.Summary.SizeLaws[0]
	fit := chart.Line(fmt.Sprintf("%.3g (Q/V)^%.3f", law.Prefactor.Value, law.Exponent.Value), sizes, chart.Black,
		func(size float64) float64 { return law.Prefactor.Value * math.Pow(size, law.Exponent.Value) })
	c.Series = []chart.Series{dots("impact", chart.Orange), dots("paired", chart.Blue), fit}
	return c
}
