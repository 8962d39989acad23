package result

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/impactsim/impactsim/internal/data/grid"
	"github.com/impactsim/impactsim/internal/data/outcomes"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	maxPrintedPoints = 50
	// maxShownAgents keeps a table readable. Each point's own report has them all.
	maxShownAgents = 6
)

// score is something by which a sweep's points are judged.
type score struct {
	name    string // as in a [Difference]
	isGain  bool
	inPoint func(Summary) Estimate // NaN where a point has none
}

func (s score) title() string {
	title := quantityTitle(s.name)
	return strings.ToLower(title[:1]) + title[1:]
}

// orNone is for an estimate that a summary may leave out.
func (e Estimate) orNone() Estimate {
	if e == (Estimate{}) {
		return Estimate{math.NaN(), math.NaN(), math.NaN()}
	}
	return e
}

// scores are the costs, and then the profits of the experiment's own agents.
func (r *Result) scores() []score {
	scores := []score{
		{name: outcomes.CostPerUnit, inPoint: func(s Summary) Estimate { return s.Cost.PerUnit }},
		{name: outcomes.PairedCostPerUnit, inPoint: func(s Summary) Estimate { return s.Cost.PairedPerUnit.orNone() }},
	}
	var names []string
	for _, point := range r.Points {
		for _, agent := range point.Summary.Agents {
			if len(names) < maxShownAgents && !isBuiltIn(agent.Name) && !slices.Contains(names, agent.Name) {
				names = append(names, agent.Name)
			}
		}
	}
	for _, name := range names {
		scores = append(scores, score{name: outcomes.Profit(name), isGain: true, inPoint: func(s Summary) Estimate {
			if i := slices.IndexFunc(s.Agents, func(a AgentSummary) bool { return a.Name == name }); i >= 0 {
				return s.Agents[i].Profit
			}
			return Estimate{}.orNone()
		}})
	}
	return scores
}

// againstFirst is NaN where the point and the first do not both have that quantity.
func (r *Result) againstFirst(point int, name string) Difference {
	differences := r.Summary.Points[point].Comparison.Differences
	if i := slices.IndexFunc(differences, func(d Difference) bool { return d.Name == name }); i >= 0 {
		return differences[i]
	}
	return Difference{Difference: math.NaN(), SE: math.NaN(), P: math.NaN()}
}

// sweepLead names the best point by each score.
func (r *Result) sweepLead() (sentences []string) {
	g := r.grid()
	for _, s := range r.scores() {
		value := func(point int) float64 { return s.inPoint(r.Points[point].Summary).Value }
		var ranked []int
		for point := range r.Points {
			if !math.IsNaN(value(point)) {
				ranked = append(ranked, point)
			}
		}
		sign, most := 1, "lowest"
		if s.isGain {
			sign, most = -1, "highest"
		}
		slices.SortStableFunc(ranked, func(a, b int) int { return sign * cmp.Compare(value(a), value(b)) })
		if len(ranked) < 2 {
			continue
		}
		best, title := ranked[0], quantityTitle(s.name)
		if value(best) == value(ranked[len(ranked)-1]) {
			sentences = append(sentences, title+" is the same at every point.")
			continue
		}
		text := fmt.Sprintf("%s is %s at point %d (%s): %s.", title, most, best+1, shortLabel(g, best), s.inPoint(r.Points[best].Summary).words())
		other, than := best, "point 1"
		if best == 0 {
			other, than = ranked[1], fmt.Sprint("the next best, point ", ranked[1]+1, ",")
		}
		if d := r.againstFirst(other, s.name); !math.IsNaN(d.P) && (best == 0) == (float64(sign)*d.Difference > 0) {
			d.Difference = math.Abs(d.Difference)
			text += fmt.Sprintf(" It beats %s by %s", than, d.words())
			if d.P*float64(len(ranked)-1) >= significance { // the best of many is more often ahead by luck
				text += ", which may be chance"
			}
			text += "."
		}
		sentences = append(sentences, text)
	}
	return sentences
}

// best is the more precise measure of the peak.
func (p Peak) best() Estimate {
	if math.IsNaN(p.Paired.Value) {
		return p.Impact
	}
	return p.Paired
}

// pointRows is a table with a row for each point from that one on, which begins with its number and its values.
func (r *Result) pointRows(from int, headings []string, cells func(point int) []string) [][]string {
	g := r.grid()
	rows := [][]string{slices.Concat([]string{"point"}, g.Keys, headings)}
	for point := from; point < len(r.Points); point++ {
		row := []string{strconv.Itoa(point + 1)}
		for _, value := range g.At(point) {
			row = append(row, fmt.Sprintf("%.60s", strings.Join(strings.Fields(grid.Text(value)), " ")))
		}
		rows = append(rows, append(row, cells(point)...))
	}
	return words.WithoutEmptyColumns(rows)
}

func (r *Result) sweepTable() [][]string {
	scores, headings := r.scores(), []string{"peak impact", "exact theory", "growth exponent"}
	for _, s := range scores {
		headings = append(headings, s.title())
	}
	return r.pointRows(0, headings, func(point int) []string {
		summary, growth := r.Points[point].Summary, "-"
		if i := slices.IndexFunc(summary.Exponents, func(e Exponent) bool { return e.Name == sums.Growth }); i >= 0 {
			growth = summary.Exponents[i].Estimate.words()
		}
		peak := summary.Peak.best()
		cells := []string{peak.words(), words.Number(peak.Theory), growth}
		for _, s := range scores {
			cells = append(cells, s.inPoint(summary).words())
		}
		return cells
	})
}

// differencesTable is nil unless there are comparisons. Its notes say how they were made, and why any is incomplete.
func (r *Result) differencesTable() (rows [][]string, notes string) {
	if last := r.Summary.Points[len(r.Summary.Points)-1]; last.Comparison.Note == "" {
		return nil, ""
	}
	scores, headings := r.scores(), []string{"peak impact"}
	for _, s := range scores {
		headings = append(headings, s.title())
	}
	var shown []Difference
	var methods []string
	rows = r.pointRows(1, append(headings, "compared"), func(point int) (cells []string) {
		peak := r.againstFirst(point, outcomes.PairedPeak)
		if math.IsNaN(peak.Difference) {
			peak = r.againstFirst(point, outcomes.Peak)
		}
		differences := []Difference{peak}
		for _, s := range scores {
			differences = append(differences, r.againstFirst(point, s.name))
		}
		for _, d := range differences {
			cells = append(cells, d.words())
			if d.SE != 0 && !math.IsNaN(d.Difference) { // a zero or a dash needs no note
				shown = append(shown, d)
			}
		}
		if comparison := r.Summary.Points[point].Comparison; !comparison.Paired {
			if !slices.Contains(methods, comparison.Note) {
				methods = append(methods, comparison.Note)
			}
			return append(cells, "unpaired")
		}
		return append(cells, "paired")
	})
	if methods == nil {
		for i, row := range rows {
			rows[i] = row[:len(row)-1]
		}
		methods = []string{"Paired: the points share their random numbers, and are compared episode by episode."}
	}
	return rows, strings.Join(append(methods, noteLines(shown)), "\n")
}

func (r *Result) sweepText() string {
	printed := func(rows [][]string) string {
		if more := len(rows) - 1 - maxPrintedPoints; more > 0 {
			return fmt.Sprintf("%sThe report has the other %s.\n", words.Table(rows[:1+maxPrintedPoints]), words.Count(more))
		}
		return words.Table(rows)
	}
	text := fmt.Sprintf("%s: %s\n\n", r.Experiment.Name, r.sweepSize())
	if lead := r.sweepLead(); lead != nil {
		text += strings.Join(lead, "\n") + "\n\n"
	}
	text += printed(r.sweepTable())
	if rows, notes := r.differencesTable(); rows != nil {
		text += fmt.Sprintf("\nEach point minus point 1:\n%s%s", printed(rows), notes)
	}
	return text
}
