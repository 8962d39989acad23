package experiment

import (
	"fmt"
	"image/color"

	"github.com/impactsim/impactsim/internal/chart"
	"github.com/impactsim/impactsim/internal/report"
	"github.com/impactsim/impactsim/internal/words"
)

func (r *Result) report() report.Page {
	return report.Page{
		Title:    r.Experiment.Name,
		Subtitle: r.size(),
		Sections: []report.Section{
			{Title: "Findings", Text: "Each ± is one standard error.", Table: r.findings()},
			{
				Title:   "Curves",
				Text:    "Bands are 95% confidence intervals, tick by tick. A dotted vertical line marks the end of the meta-order.",
				Figures: r.figures(),
			},
			{
				Title: "Participants",
				Text:  "Means per episode. A position is positive on the meta-order's side. Profit values it at the asset's true value.",
				Table: r.participants(),
			},
			{Title: "Experiment", Text: "Running this file again gives the same result.", Code: string(r.Experiment.YAML())},
		},
	}
}

func (e Estimate) words() string { return words.PlusMinus(e.Value, e.SE) }

func (r *Result) findings() [][]string {
	rows := [][]string{{"Quantity", "Measured", "Exact theory"}}
	add := func(name string, estimate Estimate) {
		rows = append(rows, []string{name, estimate.words(), words.Number(estimate.Theory)})
	}
	peak := r.Summary.Peak
	if r.Experiment.Twin {
		add(fmt.Sprintf("Peak impact at t = %d, against twins", peak.T), peak.Paired)
	}
	add(fmt.Sprintf("Peak impact at t = %d, plain average", peak.T), peak.Impact)
	for _, exponent := range r.Summary.Exponents {
		add(exponent.title(), exponent.Estimate)
	}
	return rows
}

func (r *Result) participants() [][]string {
	rows := [][]string{{"Participant", "Fills", "Final position", "Profit"}}
	for _, agent := range r.Summary.Agents {
		rows = append(rows, []string{agent.Name, agent.Fills.words(), agent.Position.words(), agent.Profit.words()})
	}
	return rows
}

// column returns a column of impact.csv.
func (r *Result) column(name string) []float64 {
	values := make([]float64, len(r.Curve))
	for row, point := range r.Curve {
		values[row] = float64(point.T)
		for _, c := range point.columns() {
			if c.name == name {
				values[row] = *c.value
			}
		}
	}
	return values
}

func (r *Result) figures() []report.Figure {
	ticks := r.column("t")
	measured := func(label, name string, colour color.NRGBA) chart.Series {
		return chart.Series{Label: label, X: ticks, Y: r.column(name), SE: r.column(name + "_se"), Color: colour}
	}
	exact := func(name string) chart.Series {
		return chart.Series{Label: "exact theory", X: ticks, Y: r.column(name), Color: chart.Black}
	}
	impact := []chart.Series{
		measured("plain average", "impact", chart.Orange),
		exact("theory_exact"),
		{Label: "large-t formula", X: ticks, Y: r.column("theory_asymptotic"), Color: chart.Red, Dashed: true},
		measured("against twins", "paired", chart.Blue),
	}
	// With uneven odds the twin's price drifts too, and the two averages part.
	if r.Experiment.Maker.ProbBuy != 0.5 {
		impact = append(impact, chart.Series{Label: "exact, against twins", X: ticks, Y: r.column("theory_paired"), Color: chart.Black, Dashed: true})
	}
	plot := func(label string, log bool, series ...chart.Series) chart.Chart {
		return chart.Chart{XLabel: "tick t", YLabel: label, LogX: log, LogY: log, Series: series, MarkX: float64(r.Summary.Peak.T)}
	}
	return []report.Figure{
		{
			Title: "Impact", Chart: plot("impact", false, impact...),
			Caption: "The mean price move in the meta-order's direction. Against twins, the noise that both markets share cancels.",
		},
		{
			Title: "Impact, log-log", Chart: plot("impact", true, impact...),
			Caption: "The square-root law is a slope of ½. Values that are not positive are left out.",
		},
		{
			Title: "Variance", Chart: plot("variance of the price move", true, exact("theory_variance"), measured("measured", "variance", chart.Blue)),
			Caption: "The fundamental's random walk, plus the variance of the maker's belief.",
		},
		{
			Title: "Spread", Chart: plot("ask − bid", true, exact("theory_spread"), measured("measured", "spread", chart.Blue)),
			Caption: "The mean spread that stands before each trade.",
		},
	}
}
