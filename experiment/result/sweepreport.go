package result

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"path"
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

func (r *Result) sweepReport() report.Page {
	about := "Bands and bars are 95% confidence intervals, and dashed lines the exact theory. Impact is against twins where there are any."
	if len(r.Points) > len(chart.Palette) {
		about += fmt.Sprintf(" %d of the points are drawn; sweep.csv has them all.", len(chart.Palette))
	}
	sections := []report.Section{{
		Title: "Points", Text: "Each point is one run, and its number leads to its own report. " + units, Table: r.sweepTable(), Links: r.links(0),
	}}
	if rows, notes := r.differencesTable(); rows != nil {
		for _, row := range rows {
			for i := 1 + len(r.Experiment.Sweep); i < len(row); i++ {
				row[i] = strings.Replace(row[i], " (p ", "\n(p ", 1)
			}
		}
		sections = append(sections, report.Section{
			Title: "Each point minus point 1", Table: rows, Links: r.links(1),
			Text: "Judge a difference here, and not by the error bars above. " + notes,
		})
	}
	return report.Page{
		Title: r.Experiment.Name, Subtitle: r.sweepSize(), Lead: r.sweepLead(),
		Sections: append(sections,
			report.Section{Title: "Curves", Text: about, Figures: report.Drawable(r.sweepFigures())},
			termsSection(
				report.Term{Word: "Paired", Meaning: "Compared episode by episode. Points with one seed share their luck, which then cancels."},
				report.Term{Word: "p", Meaning: "The chance of so large a difference if the two points were really alike. Among many points, some are small by luck."},
			),
			r.experimentSection()),
	}
}

// links are those of a table of the points from that one on.
func (r *Result) links(from int) map[int]string {
	links := map[int]string{}
	for row, point := range r.Summary.Points[from:] {
		links[1+row] = path.Join(point.Folder, runfolder.Report)
	}
	return links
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
	figures := []report.Figure{
		overlay("Impact", impactAxis, false, "impact"),
		overlay("Impact, log-log", impactAxis, true, "impact"),
		{Title: "Peak impact", Chart: r.byLastKey(g, "peak "+impactAxis, func(s Summary) Estimate { return s.Peak.best() })},
	}
	for _, s := range r.scores() {
		label := "cost per unit (price)"
		if s.isGain {
			label = "profit per episode (price × units)"
		}
		figures = append(figures, report.Figure{Title: quantityTitle(s.name), Chart: r.byLastKey(g, label, s.inPoint)})
	}
	return append(figures,
		overlay("Variance", varianceAxis, true, "variance"),
		overlay("Spread", spreadAxis, true, "spread"),
		overlay("The maker's estimate of the rate", rateAxis, true, "rate_estimate"))
}

// byLastKey plots an estimate against the last axis, if that is of numbers, with a series for each
// combination of the others.
func (r *Result) byLastKey(g grid.Grid, label string, estimate func(Summary) Estimate) chart.Chart {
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
	c := chart.Chart{XLabel: g.Keys[last], YLabel: label, LogX: slices.Min(x) > 0 && slices.Max(x) > 20*slices.Min(x)}
	for i := range others.Size {
		if !others.Drawn(i, len(chart.Palette)) {
			continue
		}
		series := chart.Series{Label: shortLabel(others, i), X: x, Color: chart.Palette[len(c.Series)%len(chart.Palette)], Dots: true}
		for _, point := range r.Points[i*len(x):][:len(x)] {
			e := estimate(point.Summary)
			series.Y, series.SE = append(series.Y, e.Value), append(series.SE, e.SE)
		}
		c.Series = append(c.Series, series)
	}
	return c
}
