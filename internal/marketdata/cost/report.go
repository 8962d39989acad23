package cost

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/present/report"
)

// list is a table of one column, whose lines may wrap.
func list(header string, lines []string) [][]string {
	table := [][]string{{header}}
	for _, line := range lines {
		table = append(table, []string{line})
	}
	return table
}

func (r *Result) report() report.Page {
	sections := []report.Section{{Title: "Answer", Text: strings.Join(r.headline(), " "), Table: r.modelsTable()}}
	if len(r.Warnings) > 0 {
		sections = append(sections, report.Section{Title: "Warnings", Table: list("Read these before you rely on the answer", r.Warnings)})
	}
	sections = append(sections, report.Section{
		Title: "Assumptions",
		Text: "A basis point (bp) is 0.01% of the price. The peak is how far the order has moved the price as it ends, and the cost is how much more it pays " +
			"on average than if it moved nothing. In brackets are 95% intervals.",
		Table: list("What each answer rests on", slices.Concat(r.assumptions(), r.facts())),
	})
	if r.scoring != nil {
		sections = append(sections, report.Section{Title: "Your past orders", Text: r.scoring.verdict(), Table: r.scoring.table()})
	}
	sections = append(sections, report.Section{
		Title: "Schedules, sizes and durations",
		Text: fmt.Sprintf("The mean cost by each model, in bp with the spread and fees. The deviation is that of the tape's own prices, and 95%% of such orders would cost less than "+
			"the next column, by the square-root law. Almgren-Chriss has an urgency of %v. Volume-weighted follows the tape's mean volume by the half hour. "+
			"Share-of-volume follows the volume as it comes, so it may end early or late.", r.market.options.Urgency),
		Table:   r.schedulesTable(),
		Figures: []report.Figure{r.riskFigure(), r.sizeFigure(), r.durationFigure()},
	}, report.Section{Title: "The risk of one order", Text: "For the constant schedule, against the price at its start, in bp with the spread and fees.", Table: r.riskTable()})
	if r.checks != nil {
		sections = append(sections, r.calibrationSection())
	}
	sections = append(sections, report.Section{Title: "What the tape cannot tell", Text: strings.Join(unknowable, " ")})
	return report.Page{Title: r.title(), Subtitle: strings.Join(r.market.flow.Notes, " "), Sections: sections}
}

func (r *Result) riskTable() [][]string {
	table := [][]string{{"Model", "Deviation", "5%", "25%", "Median", "75%", "95%"}}
	for _, q := range r.quotes {
		if row := []string{q.name}; q.total.Known() {
			for _, number := range r.riskOf(q).shortfall(q.total.Value) {
				row = append(row, amount(number))
			}
			table = append(table, row)
		}
	}
	return table
}

func (r *Result) calibrationSection() report.Section {
	s := report.Section{
		Title: "The calibrated market", Table: [][]string{{"Measure", "On the tape", "In the run", "Verdict"}},
		Text: "The market of the simulated model was run without your order (" + calibratedFile + "). Theta is fitted to the tape's impact at up to twice its typical imbalance, and the fundamental has the rest of the variance.",
	}
	for i, c := range r.checks {
		verdict := "given back"
		if math.IsNaN(c.run) || !c.tape.Known() {
			verdict = "not measured"
		} else if !c.isMet() {
			verdict, s.Alarming = "missed", append(s.Alarming, i+1)
		}
		s.Table = append(s.Table, []string{"The " + c.label, c.tape.String(), amount(c.run), verdict})
	}
	return s
}

const totalLabel = "cost with spread and fees, bp"

func (r *Result) riskFigure() report.Figure {
	frontier := chart.Series{Label: "Almgren-Chriss at other urgencies", Color: chart.Black, Dashed: true, Size: 0.8}
	for _, s := range r.frontier {
		frontier.X, frontier.Y = append(frontier.X, s.deviation), append(frontier.Y, s.quotes[0].total.Value)
	}
	c := chart.Chart{XLabel: "deviation of one order's cost, bp", YLabel: totalLabel, Series: []chart.Series{frontier}}
	for i, s := range r.schedules {
		// A later dot is smaller, so that it does not hide one at the same place.
		c.Series = append(c.Series, chart.Series{Label: s.name, X: []float64{s.deviation}, Y: []float64{s.quotes[0].total.Value}, Color: chart.Palette[i], Dots: true, Size: 6 - 0.7*float64(i)})
	}
	return report.Figure{Title: "Cost against risk", Chart: c,
		Caption: "By the square-root law. Trading early costs more, and leaves less to chance. An error in Y would move all the points together."}
}

// curves has a line for each model, which stops where the model saturates.
func curves(quotes []quote, xLabel string, x func(order) float64, mark order) chart.Chart {
	c := chart.Chart{XLabel: xLabel, YLabel: totalLabel, LogX: true, LogY: true, MarkX: x(mark)}
	for i, by := range models {
		line := chart.Series{Label: by.name, Color: chart.Palette[i]}
		bounds := chart.Series{Label: by.name + ", saturated", Color: chart.Palette[i], Dots: true, Size: 3}
		for _, q := range quotes {
			if q.name != by.name {
				continue
			}
			c.LogY = c.LogY && !(q.total.Value <= 0)
			total := q.total
			if q.saturated {
				bounds.X, bounds.Y, total.Value = append(bounds.X, x(q.order)), append(bounds.Y, total.Value), math.NaN()
			}
			line.X, line.Y, line.SE = append(line.X, x(q.order)), append(line.Y, total.Value), append(line.SE, total.SE)
		}
		c.Series = append(c.Series, line, bounds)
	}
	return c
}

func (r *Result) sizeFigure() report.Figure {
	return report.Figure{
		Title: "Cost against size", Chart: curves(r.bySize, "size", func(o order) float64 { return o.size }, r.order),
		Caption: fmt.Sprintf("Over %s, with 95%% bands. The vertical line is your order, and a dot is only a lower bound.", clock(r.order.over)),
	}
}

func (r *Result) durationFigure() report.Figure {
	minutes := func(o order) float64 { return o.over.Minutes() }
	c := curves(r.byDuration, "duration, minutes", minutes, r.order)
	risk := chart.Series{Label: "deviation of one order's cost", Color: chart.Black, Dashed: true}
	for _, q := range r.byDuration {
		if q.name == squareRoot {
			risk.X, risk.Y = append(risk.X, minutes(q.order)), append(risk.Y, r.deviations[q.over])
		}
	}
	c.Series = append(c.Series, risk)
	return report.Figure{Title: "Cost against duration", Chart: c, Caption: "For the same size. The square-root law does not depend on the duration, but the risk does. " +
		"Theta is calibrated anew at each duration, so a simulated cost that rises with it shows how the tape's theta grows, and is no reason to hurry."}
}
