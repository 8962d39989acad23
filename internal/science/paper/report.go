package paper

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
)

func (c Check) cells() []string {
	correction := "-"
	if share := 100 * c.Correction() / math.Copysign(c.Scale, c.Predicted); !math.IsNaN(share) {
		correction = strings.NewReplacer("+0.0%", "0%", "-0.0%", "0%").Replace(fmt.Sprintf("%+.1f%%", share))
	}
	return []string{c.Quantity, words.Number(c.Predicted), correction, words.PlusMinus(c.Value, c.SE), c.verdict()}
}

var checkHeader = []string{"", "predicted", "finite t", "measured ± se", "verdict"}

func (v Verdict) title() string { return fmt.Sprintf("%d. %s", v.Number, v.Says) }

// tally says how many claims hold.
func (o *Outcome) tally() string {
	failing := o.Failing()
	text := fmt.Sprintf("Claims that hold: %d of %d", len(o.Verdicts)-len(failing), len(o.Verdicts))
	if failing != nil {
		text += "; failing: " + strings.ReplaceAll(strings.Trim(fmt.Sprint(failing), "[]"), " ", ", ")
	}
	return text
}

// String is the table of claims, as the command line prints it.
func (o *Outcome) String() string {
	var checks strings.Builder
	table := tabwriter.NewWriter(&checks, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(checkHeader, "\t"))
	for _, verdict := range o.Verdicts {
		for _, c := range verdict.Checks {
			fmt.Fprintln(table, "    "+strings.Join(c.cells(), "\t"))
		}
	}
	_ = table.Flush() // a Builder cannot fail

	// The titles go in afterwards, so that they do not break up the columns.
	lines := strings.Split(checks.String(), "\n")
	text, lines := []string{lines[0]}, lines[1:]
	for _, verdict := range o.Verdicts {
		text, lines = append(append(text, verdict.title()), lines[:len(verdict.Checks)]...), lines[len(verdict.Checks):]
	}
	return strings.Join(text, "\n") + "\n\n" + o.tally() + ".\n"
}

func (o *Outcome) report() report.Page {
	page := report.Page{Title: "A Bayesian theory of market impact, reproduced", Subtitle: o.tally() + "."}
	if len(o.request.Overrides) > 0 {
		page.Subtitle += fmt.Sprintf(" Every experiment was changed by %q.", o.request.Overrides)
	}
	drawn := report.Section{Title: "Figures", Text: "Numbered as in the paper. Impact is measured against twins, and bands are 95% confidence intervals."}
	for i, f := range figures {
		if o.results[f.experiment] == nil {
			continue
		}
		caption := f.caption
		for _, panel := range f.draw(o.results.points(f.experiment)) {
			drawn.Figures = append(drawn.Figures, report.Figure{Title: fmt.Sprintf("Figure %d. %s", i+1, f.title), Caption: caption, Chart: panel})
			caption = ""
		}
	}
	judged := report.Section{Title: "Claims", Text: ruleInWords, Table: [][]string{checkHeader}}
	for _, verdict := range o.Verdicts {
		judged.Table = append(judged.Table, []string{verdict.title()})
		for _, c := range verdict.Checks {
			judged.Table = append(judged.Table, c.cells())
			if !c.Holds() {
				judged.Alarming = append(judged.Alarming, len(judged.Table)-1)
			}
		}
	}
	ran := report.Section{
		Title: "Experiments", Table: [][]string{{"File", "Episodes", "Trades", "Trades in twins"}},
		Text: "Each is an ordinary file under experiments/, to copy, change and give to impactsim run. Its results are under runs/.",
	}
	for _, name := range o.names {
		s := o.results[name].Summary
		ran.Table = append(ran.Table, []string{name + ".yaml", words.Count(s.Episodes), words.Count(s.Trades), words.Count(s.TwinTrades)})
	}
	if drawn.Figures != nil {
		page.Sections = append(page.Sections, drawn)
	}
	page.Sections = append(page.Sections, judged, ran)
	return page
}
