package result

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/present/words"
)

// String sets the measurements beside the theory, as the command line prints them.
func (r *Result) String() string {
	if len(r.Points) > 0 {
		return r.sweepText()
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n\n", r.Experiment.Name, r.size())

	rows := [][]string{{"t", "impact ± se", "paired ± se", "exact theory", "large-t theory"}}
	for _, p := range r.landmarks() {
		rows = append(rows, []string{
			words.Count(p.T), words.PlusMinus(p.Impact, p.ImpactSE), words.PlusMinus(p.Paired, p.PairedSE),
			words.Number(p.TheoryExact), words.Number(p.TheoryAsymptotic),
		})
	}
	fmt.Fprintf(&text, "%s\n%s\n", words.Table(words.WithoutEmptyColumns(rows)), r.ending())
	if paired := r.Summary.Peak.Paired.Theory; r.Experiment.Maker.ProbBuy != 0.5 && !math.IsNaN(paired) {
		fmt.Fprintf(&text, "With uneven odds the twin's price drifts, so the theory for paired there is %s.\n", words.Number(paired))
	}
	if !slices.ContainsFunc(r.Summary.Exponents, func(e Exponent) bool { return e.Name == sums.Growth }) {
		text.WriteString("No growth exponent: at every tick of its fit, the impact must have an error bar and be clearly above zero.\n")
	}
	for _, e := range slices.CompactFunc(slices.Clone(r.Summary.Exponents), func(a, b Exponent) bool { return a.Name == b.Name }) {
		fmt.Fprintf(&text, "%s: %.3f (95%% interval %.3f to %.3f", e.title(), e.Estimate.Value, e.Low, e.High)
		if !math.IsNaN(e.Estimate.Theory) {
			fmt.Fprintf(&text, "; exact theory %.3f", e.Estimate.Theory)
		}
		text.WriteString(")\n")
	}
	for _, f := range r.findings(1) {
		fmt.Fprintf(&text, "%s: %s", f.title, f.words())
		if !math.IsNaN(f.Theory) {
			fmt.Fprintf(&text, " (exact theory %s)", words.Number(f.Theory))
		}
		text.WriteString("\n")
	}
	for _, note := range r.Summary.Notes {
		fmt.Fprintln(&text, note)
	}
	if overlap := r.overlapWords(); overlap != "" {
		fmt.Fprintf(&text, "\n%s\n", strings.ReplaceAll(overlap, ". ", ".\n"))
	}
	text.WriteString(r.bookText())
	if len(r.Experiment.Agents) > 0 || r.Summary.Book != nil {
		fmt.Fprintf(&text, "\nMeans per episode:\n%s", words.Table(r.participants()))
	}
	return text.String()
}

func (r *Result) ending() string {
	x, start := r.Experiment.Executor, ""
	if x.StartDraw.Law != "" {
		start = "t counts from each meta-order's own start. "
	} else if x.Start > 1 {
		start = fmt.Sprintf("t counts from the meta-order's start, at tick %s. ", words.Count(x.Start))
	}
	if x.Size > 0 && x.Duration == 0 && x.Schedule == "constant" || x.DurationDraw.Law != "" {
		return fmt.Sprintf("%sA typical meta-order ends at t = %s.", start, words.Count(r.Summary.Peak.T))
	}
	return fmt.Sprintf("%sThe meta-order ends at t = %s.", start, words.Count(r.Summary.Peak.T))
}

// participants has the costs too, if there is a rival to compare.
func (r *Result) participants() [][]string {
	hasRival := slices.ContainsFunc(r.Experiment.Agents, func(a spec.Agent) bool { return a.Kind == "rival" })
	rows := [][]string{{"Participant", "Fills", "Final position", "Profit"}}
	if hasRival {
		rows[0] = append(rows[0], "Cost per unit")
	}
	for _, agent := range r.Summary.Agents {
		row := []string{agent.Name, agent.Fills.words(), agent.Position.words(), agent.Profit.words()}
		if hasRival && agent.CostPerUnit == (Estimate{}) {
			row = append(row, "")
		} else if hasRival {
			row = append(row, agent.CostPerUnit.words())
		}
		rows = append(rows, row)
	}
	return words.WithoutEmptyColumns(r.withBookColumns(rows))
}

func (r *Result) size() string {
	size := fmt.Sprintf("%s of %s, %s", words.Plural(r.Summary.Episodes, "episode"), words.Plural(r.Summary.Ticks, "tick"), words.Plural(r.Summary.Trades, "trade"))
	if r.Experiment.Twin && r.Summary.Book != nil {
		size += fmt.Sprintf(" and %s in twins", words.Count(r.Summary.TwinTrades))
	} else if r.Experiment.Twin {
		size += " and as many in twins"
	}
	return size
}

func curveWords(curve string) string {
	if curve == sums.Paired {
		return "against twins"
	}
	return "plain average"
}

func (e Exponent) title() string {
	return fmt.Sprintf("Exponent of %s over t = %s to %s, %s", e.Name, words.Count(e.From), words.Count(e.To), curveWords(e.Curve))
}

type finding struct {
	title, unit string
	Estimate
}

func (e Estimate) words() string { return words.PlusMinus(e.Value, e.SE) }

// findings are the measurements beyond the peak and the exponents, with at most that many size laws.
func (r *Result) findings(laws int) []finding {
	s := r.Summary
	findings := []finding{{"Tick at which the price is back", "ticks", s.ReturnTime}}
	for _, law := range s.SizeLaws[:min(laws, len(s.SizeLaws))] {
		curve := curveWords(law.Curve)
		findings = append(findings,
			finding{"Exponent δ in peak impact = Y σ (Q/V)^δ, " + curve, "", law.Exponent},
			finding{"Y at that exponent, " + curve, "", law.Prefactor},
			finding{"Y in peak impact = Y σ √(Q/V), " + curve, "", law.RootPrefactor})
	}
	findings = append(findings,
		finding{"Cost per unit against the arrival price", "price", s.Cost.PerUnit},
		finding{"Cost per unit against twins", "price", s.Cost.PairedPerUnit.orNone()})
	if math.Abs(s.Cost.Completed.Value-1) > 1e-9 && s.Cost.Completed != (Estimate{}) {
		findings = append(findings, finding{"Share of the order that was filled", "", s.Cost.Completed})
	}
	if s.Book != nil {
		findings = append(findings, finding{"Mean spread", "price", s.Book.Spread})
	}
	if i := slices.IndexFunc(r.Curve, func(p Point) bool { return p.T == s.Peak.T }); i >= 0 {
		p, at := r.Curve[i], " at t = "+words.Count(s.Peak.T)
		findings = append(findings,
			finding{"The maker's estimate of the rate" + at, "units per tick", Estimate{p.RateEstimate, p.RateEstimateSE, p.TheoryRateEstimate}},
			finding{"Kyle's lambda" + at, "price per unit", Estimate{p.KyleLambda, p.KyleLambdaSE, p.TheoryKyleLambda}})
	}
	return slices.DeleteFunc(findings, func(f finding) bool { return math.IsNaN(f.Value) })
}

// landmarks are the rows at each power of ten, the peak, twice that and the end.
func (r *Result) landmarks() []Point {
	var points []Point
	decade, peak := 1, r.Summary.Peak.T
	for _, point := range r.Curve {
		if point.T >= decade || point.T == peak || point.T == 2*peak || point.T == r.Curve[len(r.Curve)-1].T {
			points = append(points, point)
		}
		if point.T >= decade {
			decade *= 10
		}
	}
	return points
}
