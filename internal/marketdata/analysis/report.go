package analysis

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
)

func (r *Result) report() report.Page {
	page := report.Page{
		Title:    r.Name,
		Subtitle: strings.Join(r.flow.Notes, " "),
		Sections: []report.Section{{
			Title: "Estimates",
			Text: fmt.Sprintf("Intervals and bands are 95%%, from %s draws of the tape's %s of %s. They do not allow for memory that outlasts a block.",
				words.Count(measure.Replicates), words.Plural(r.tape.Blocks, "block"), words.Plural(r.tape.BlockLength, "order")),
			Table: r.findingsTable(),
		}},
	}
	if len(r.Warnings) > 0 {
		page.Sections = append(page.Sections, report.Section{Title: "Warnings", Code: strings.Join(r.Warnings, "\n")})
	}
	page.Sections = append(page.Sections,
		section("Order flow", "", r.memoryFigure(), r.volumeFigure()),
		section("Price impact", "", r.responseFigure(), r.aggregateFigure(), r.lambdaFigure()),
		section("Meta-orders", r.describeMetaOrders(), r.impactFigure(), r.decayFigure()),
	)
	if r.source == fromDealing {
		page.Sections = append(page.Sections, r.variantsSection())
	}
	text := "The paper predicts two things of averages that begin with a meta-order: a constant term of θ²/3 in the variance, and a spread that narrows as 1/√t."
	if r.source == fromDealing {
		text += " " + weakTest
	}
	page.Sections = append(page.Sections,
		section("The paper's two predictions", text, r.varianceFigure(), r.spreadFigure()),
		report.Section{Title: "Calibrated experiment", Text: "This is " + experimentFile + ", for impactsim run.", Code: string(r.calibrated())},
	)
	return page
}

// figure is a chart with what to say in its place if it has nothing to show.
type figure struct {
	report.Figure
	why string
}

func newFigure(title, caption string, c chart.Chart, why string) figure {
	return figure{report.Figure{Title: title, Caption: caption, Chart: c}, cmp.Or(why, "the data is too thin")}
}

func section(title, text string, figures ...figure) report.Section {
	s := report.Section{Title: title, Text: text}
	for _, f := range figures {
		drawn := func(y float64) bool { return y > 0 || !f.Chart.LogY }
		if series := f.Chart.Series; len(series) > 0 && len(series[0].X) > 2 && slices.ContainsFunc(series[0].Y, drawn) {
			s.Figures = append(s.Figures, f.Figure)
		} else {
			s.Text += fmt.Sprintf(" %s is not drawn, because %s.", f.Title, f.why)
		}
	}
	return s
}

func series(label string, curve measure.Curve, colour color.NRGBA) chart.Series {
	s := chart.Series{Label: label, Color: colour}
	for _, p := range curve {
		s.X, s.Y, s.SE = append(s.X, p.X), append(s.Y, p.Value), append(s.SE, p.SE)
		s.Low, s.High = append(s.Low, p.Low), append(s.High, p.High)
	}
	return s
}

// powerLine has the given exponent, and passes through the middle of the fitted points.
func powerLine(label string, curve measure.Curve, fit measure.Fit, exponent float64, colour color.NRGBA) chart.Series {
	line := chart.Series{Label: label, Color: colour, Dashed: true}
	var logScale float64
	for _, p := range curve {
		if fit.Known() && p.X >= fit.From && p.X <= fit.To {
			line.X, logScale = append(line.X, p.X), logScale+math.Log(p.Value)-exponent*math.Log(p.X)
		}
	}
	for _, x := range line.X {
		line.Y = append(line.Y, math.Exp(logScale/float64(len(line.X)))*math.Pow(x, exponent))
	}
	return line
}

func exponentCaption(fit measure.Fit) string {
	if !fit.Known() {
		return fmt.Sprintf(" No fit: %s.", fit.Why)
	}
	value, interval := fit.Rounded()
	return fmt.Sprintf(" The exponent is %s (%s).", value, interval)
}

// powerChart is on log axes if the law could be fitted. If not, the values may well be negative.
func powerChart(x, y string, curve measure.Curve, fit measure.Fit, sign float64) chart.Chart {
	return chart.Chart{XLabel: x, YLabel: y, LogX: true, LogY: fit.Known(), Series: []chart.Series{
		series("measured", curve, chart.Blue), powerLine("fit", curve, fit, sign*fit.Value, chart.Black),
	}}
}

func (r *Result) memoryFigure() figure {
	return newFigure(
		"Sign autocorrelation",
		"How alike the sides of two orders are. An exponent below 1 is long memory."+exponentCaption(r.memoryExponent),
		powerChart("lag, in orders", "autocorrelation", r.memory, r.memoryExponent, -1), r.memoryExponent.Why,
	)
}

func (r *Result) volumeFigure() figure {
	return newFigure(
		"Volume tail",
		"The share of orders above each size. With an exponent below 2, their variance has no limit."+exponentCaption(r.tailExponent),
		powerChart("size", "share of orders that are larger", r.volumes, r.tailExponent, -1), r.tailExponent.Why,
	)
}

func (r *Result) responseFigure() figure {
	return newFigure(
		"Response function",
		"The mean price change in an order's direction, from just before it.",
		chart.Chart{XLabel: "lag, in orders", YLabel: "response, " + r.flow.PriceUnit(), LogX: true, Series: []chart.Series{series("", r.response, chart.Blue)}}, "",
	)
}

func (r *Result) aggregateFigure() figure {
	c := chart.Chart{XLabel: "net volume over its root mean square", YLabel: "price change, " + r.flow.PriceUnit()}
	all := r.windows.Aggregate
	for i, colour := range []color.NRGBA{chart.Blue, chart.Orange, chart.Red} {
		// Every second window back from the longest, which is the noisiest and is left out if it can be.
		at := max(0, len(all)-2) - 2*i
		if at < 0 || at >= len(all) {
			break
		}
		s := series(words.Plural(all[at].Window, "order"), all[at].Curve, colour)
		for k := range s.X {
			s.X[k] /= all[at].Scale
		}
		c.Series = append(c.Series, s)
	}
	return newFigure("Aggregate impact", "The mean price change over a window of orders, against their net volume.", c, "")
}

func (r *Result) lambdaFigure() figure {
	w := r.windows
	c := powerChart("window, in orders", r.flow.PriceUnit()+" per unit of volume", w.Lambda, w.LambdaExponent, 1)
	c.Series[0].Label = "slope at zero"
	c.Series = append(c.Series, series("slope of a straight line", w.Slope, chart.Orange))
	return newFigure(
		"Kyle's lambda",
		"The slope of aggregate impact. In the model with uncorrelated flow its exponent is -0.5."+exponentCaption(w.LambdaExponent),
		c, w.LambdaExponent.Why,
	)
}

func (r *Result) impactFigure() figure {
	x, y := "size over the day's volume", "impact over the day's range"
	if r.flow.Simulated {
		x, y = "mean volume executed so far", "impact"
	}
	c := powerChart(x, y, r.impact.Curve, r.impact.Exponent, 1)
	c.Series = append(c.Series, powerLine("square root", r.impact.Curve, r.impact.Exponent, 0.5, chart.Red))
	return newFigure("Impact against size", "The mean price change in a meta-order's direction, from its start to its end."+exponentCaption(r.impact.Exponent), c, r.impact.Exponent.Why)
}

func (r *Result) decayFigure() figure {
	c := chart.Chart{XLabel: "time since the start, in durations", YLabel: "impact, " + r.flow.PriceUnit(), MarkX: 1, Series: []chart.Series{series("measured", r.decay, chart.Blue)}}
	if peak := r.decay.At(1); peak.Clear() {
		model := chart.Series{Label: "model, for a small order", Color: chart.Red, Dashed: true}
		for _, p := range r.decay {
			model.X, model.Y = append(model.X, p.X), append(model.Y, peak.Value*math.Sqrt(min(p.X, 1/p.X)))
		}
		c.Series = append(c.Series, model)
	}
	return newFigure("Impact in time", "The meta-order ends at 1. Time is counted in the market's orders.", c, r.share.Why)
}

func (r *Result) variantsSection() report.Section {
	table := [][]string{{"--meta-end", "--traders", "Meta-orders", "Exponent", "95% interval"}}
	for _, v := range r.variants {
		value, interval := v.impact.Exponent.Rounded()
		table = append(table, []string{v.end, words.Count(v.traders), words.Count(v.impact.Count), value, interval})
	}
	return report.Section{
		Title: "How much the exponent owes to the method",
		Text:  "Nobody placed a synthetic meta-order, and its exponent depends on how it is made. The spread of these rows is an uncertainty that no single interval shows. A dash is data too thin for a fit.",
		Table: table,
	}
}

func (r *Result) varianceFigure() figure {
	p := r.predictions
	c := chart.Chart{
		XLabel: "orders since the start", YLabel: "variance, " + r.flow.PriceUnit() + " squared", LogX: true, LogY: true,
		Series: []chart.Series{series("from a meta-order's start", p.Variance, chart.Blue), series("from any start", p.Anywhere, chart.Orange)},
	}
	if r.hasImpact {
		model := chart.Series{Label: "calibrated model", Color: chart.Red, Dashed: true}
		for _, point := range p.Variance {
			model.X, model.Y = append(model.X, point.X), append(model.Y, r.predictedConstant()+point.X*math.Pow(r.windows.Volatility.At(r.horizon).Value, 2))
		}
		c.Series = append(c.Series, model)
	}
	return newFigure("The constant term of the variance", r.varianceVerdict(), c, p.Constant.Why)
}

func (r *Result) spreadFigure() figure {
	p := r.predictions
	c := powerChart("orders since the start", "spread over that at the start", p.Spread, p.SpreadExponent, 1)
	c.Series = append(c.Series, powerLine("1/√t", p.Spread, p.SpreadExponent, spreadExponent, chart.Red))
	return newFigure("The narrowing spread", r.spreadVerdict(), c, p.SpreadExponent.Why)
}
