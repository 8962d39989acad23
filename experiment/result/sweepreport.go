package result

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/impactsim/impactsim/internal/data/grid"
	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

const maxPrintedPoints = 50

func (r *Result) grid() grid.Grid { return grid.Of(r.Experiment.Sweep) }

// shortLabel leaves out the keys' groups, where that confuses none of them.
func shortLabel(g grid.Grid, point int) string {
	short := g
	short.Keys = nil
	for _, key := range g.Keys {
		name := key[strings.LastIndex(key, ".")+1:]
		if slices.ContainsFunc(g.Keys, func(other string) bool { return other != key && strings.HasSuffix("."+other, "."+name) }) {
			name = key
		}
		short.Keys = append(short.Keys, name)
	}
	return fmt.Sprintf("%.70s", short.Label(point))
}

// writeSweep takes the rows from the points' folders, so that they need not all be in memory.
func (r *Result) writeSweep(dir string) error {
	g := r.grid()
	err := runfolder.WriteStream(dir, runfolder.Sweep, func(file io.Writer) error {
		out := bufio.NewWriter(file)
		for point := range g.Size {
			curve, err := os.ReadFile(filepath.Join(dir, g.Folder(point), runfolder.Impact))
			if err != nil {
				return err
			}
			header, rows, _ := bytes.Cut(curve, []byte("\n"))
			keys, values := []string{"point"}, []string{strconv.Itoa(point + 1)}
			for axis, value := range g.At(point) {
				keys, values = append(keys, g.Keys[axis]), append(values, grid.Text(value))
			}
			if point == 0 {
				fmt.Fprintf(out, "%s,%s\n", textCells(keys), header)
			}
			before := textCells(values)
			for row := range bytes.Lines(rows) {
				fmt.Fprintf(out, "%s,%s", before, row)
			}
		}
		return out.Flush()
	})
	if err != nil {
		return err
	}
	return r.writeReport(dir, r.sweepReport())
}

// textCells quotes cells for CSV, and keeps a spreadsheet from taking text for a formula.
func textCells(cells []string) string {
	for i, text := range cells {
		if number, err := strconv.ParseFloat(text, 64); err == nil && number == 0 {
			cells[i] = strings.TrimPrefix(text, "-")
		} else if err != nil && strings.IndexAny(text, "=+-@\t\r") == 0 {
			cells[i] = "'" + text
		}
	}
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{cells}) // a Builder cannot fail
	return strings.TrimSuffix(line.String(), "\n")
}

func (r *Result) sweepSize() string {
	return fmt.Sprintf("a sweep of %s, %s and %s in all",
		words.Plural(len(r.Points), "point"), words.Plural(r.Summary.Episodes, "episode"), words.Plural(r.Summary.Trades, "trade"))
}

// best is the more precise measure of the peak.
func (p Peak) best() Estimate {
	if math.IsNaN(p.Paired.Value) {
		return p.Impact
	}
	return p.Paired
}

func (r *Result) sweepTable() [][]string {
	g := r.grid()
	header := append([]string{"point"}, g.Keys...)
	rows := [][]string{append(header, "peak impact", "exact theory", "growth exponent", "cost per unit")}
	for i, point := range r.Points {
		row := []string{strconv.Itoa(i + 1)}
		for _, value := range g.At(i) {
			row = append(row, fmt.Sprintf("%.60s", strings.Join(strings.Fields(grid.Text(value)), " ")))
		}
		summary, growth := point.Summary, "-"
		if i := slices.IndexFunc(summary.Exponents, func(e Exponent) bool { return e.Name == "growth" }); i >= 0 {
			growth = summary.Exponents[i].Estimate.words()
		}
		peak := summary.Peak.best()
		rows = append(rows, append(row, peak.words(), words.Number(peak.Theory), growth, summary.Cost.PerUnit.words()))
	}
	return rows
}

func (r *Result) sweepText() string {
	rows, more := r.sweepTable(), ""
	if len(r.Points) > maxPrintedPoints {
		rows, more = rows[:1+maxPrintedPoints], fmt.Sprintf("The report has the other %s.\n", words.Count(len(r.Points)-maxPrintedPoints))
	}
	return fmt.Sprintf("%s: %s\n\n%s%s", r.Experiment.Name, r.sweepSize(), words.Table(rows), more)
}

func (r *Result) sweepReport() report.Page {
	about := "Bands are 95% confidence intervals, and dashed lines the exact theory. Impact is against twins where there are any."
	if len(r.Points) > len(chart.Palette) {
		about += fmt.Sprintf(" %d of the points are drawn; sweep.csv has them all.", len(chart.Palette))
	}
	return report.Page{
		Title:    r.Experiment.Name,
		Subtitle: r.sweepSize(),
		Sections: []report.Section{
			{Title: "Curves", Text: about, Figures: report.Drawable(r.sweepFigures())},
			{Title: "Points", Text: "Each ± is one standard error. Each point has a report of its own under points/.", Table: r.sweepTable()},
			{Title: "Experiment", Text: "Running this file again gives the same result.", Code: string(r.Experiment.YAML())},
		},
	}
}

func (r *Result) sweepFigures() []report.Figure {
	g := r.grid()
	overlay := func(title, label string, log bool, column string) report.Figure {
		c := chart.Chart{XLabel: "tick t", YLabel: label, LogX: log, LogY: log}
		for i, point := range r.Points {
			if !g.Drawn(i, len(chart.Palette)) {
				continue
			}
			name := column
			if column == "impact" && point.Experiment.Twin {
				name = "paired"
			}
			colour := chart.Palette[len(c.Series)/2%len(chart.Palette)]
			measured, exact := point.measured(shortLabel(g, i), name, colour), point.exact("", name)
			exact.Color, exact.Dashed = colour, true
			c.Series = append(c.Series, exact, measured)
		}
		return report.Figure{Title: title, Chart: c}
	}
	return []report.Figure{
		overlay("Impact", "impact", false, "impact"),
		overlay("Impact, log-log", "impact", true, "impact"),
		{Title: "Peak impact", Chart: r.peaksChart(g)},
		overlay("Variance", "variance of the price move", true, "variance"),
		overlay("Spread", "ask − bid", true, "spread"),
		overlay("The maker's estimate of the rate", "mean estimate", true, "rate_estimate"),
	}
}

// peaksChart plots the peak against the last axis, if that is of numbers, with a series for each
// combination of the others.
func (r *Result) peaksChart(g grid.Grid) chart.Chart {
	last := len(g.Keys) - 1
	var x []float64
	for _, value := range g.Values[last] {
		number, ok := value.Float()
		if !ok {
			return chart.Chart{}
		}
		x = append(x, number)
	}
	others := grid.Grid{Keys: g.Keys[:last], Values: g.Values[:last], Size: g.Size / len(x)}
	c := chart.Chart{XLabel: g.Keys[last], YLabel: "peak impact", LogX: slices.Min(x) > 0 && slices.Max(x) > 20*slices.Min(x)}
	for i := range others.Size {
		if !others.Drawn(i, len(chart.Palette)) {
			continue
		}
		series := chart.Series{Label: shortLabel(others, i), X: x, Color: chart.Palette[len(c.Series)%len(chart.Palette)], Dots: true}
		for _, point := range r.Points[i*len(x):][:len(x)] {
			peak := point.Summary.Peak.best()
			series.Y, series.SE = append(series.Y, peak.Value), append(series.SE, peak.SE)
		}
		c.Series = append(c.Series, series)
	}
	return c
}
