package experiment

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/impactsim/impactsim/internal/recorder"
	"github.com/impactsim/impactsim/internal/words"
)

// String sets the measured impact beside the theory at a few ticks, as the command line prints it.
func (r *Result) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n\n", r.Experiment.Name, r.size())

	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', tabwriter.AlignRight)
	addRow := func(tick, impact, paired, exact, asymptotic string) {
		cells := []string{tick, impact, paired, exact, asymptotic, "\n"}
		if !r.Experiment.Twin {
			cells = slices.Delete(cells, 2, 3)
		}
		_, _ = table.Write([]byte(strings.Join(cells, "\t"))) // a Builder cannot fail
	}
	addRow("t", "impact ± se", "paired ± se", "exact theory", "large-t theory")
	for _, p := range r.landmarks() {
		addRow(words.Count(p.T), words.PlusMinus(p.Impact, p.ImpactSE), words.PlusMinus(p.Paired, p.PairedSE),
			words.Number(p.TheoryExact), words.Number(p.TheoryAsymptotic))
	}
	_ = table.Flush()

	fmt.Fprintf(&text, "\nThe meta-order ends at t = %s.\n", words.Count(r.Summary.Peak.T))
	if r.Experiment.Twin && r.Experiment.Maker.ProbBuy != 0.5 {
		fmt.Fprintf(&text, "With uneven odds the twin's price drifts, so the theory for paired there is %s.\n", words.Number(r.Summary.Peak.Paired.Theory))
	}
	if len(r.Summary.Exponents) == 0 {
		text.WriteString("No growth exponent: it needs an impact that is clearly above zero at several ticks.\n")
	}
	for _, e := range slices.CompactFunc(slices.Clone(r.Summary.Exponents), func(a, b Exponent) bool { return a.Name == b.Name }) {
		fmt.Fprintf(&text, "%s: %.3f (95%% interval %.3f to %.3f; exact theory %.3f)\n", e.title(), e.Estimate.Value, e.Low, e.High, e.Estimate.Theory)
	}
	return text.String()
}

func (r *Result) size() string {
	size := fmt.Sprintf("%s of %s, %s", words.Plural(r.Summary.Episodes, "episode"), words.Plural(r.Summary.Ticks, "tick"), words.Plural(r.Summary.Trades, "trade"))
	if r.Experiment.Twin {
		size += " and as many in twins"
	}
	return size
}

func (e Exponent) title() string {
	curve := "plain average"
	if e.Curve == recorder.Paired {
		curve = "against twins"
	}
	return fmt.Sprintf("Exponent of %s over t = %s to %s, %s", e.Name, words.Count(e.From), words.Count(e.To), curve)
}

// landmarks are the rows at each power of ten, the peak, twice that and the end.
func (r *Result) landmarks() []Point {
	var points []Point
	decade, peak := 1, r.Summary.Peak.T
	for _, point := range r.Curve {
		if point.T >= decade || point.T == peak || point.T == 2*peak || point.T == r.Summary.Ticks {
			points = append(points, point)
		}
		if point.T >= decade {
			decade *= 10
		}
	}
	return points
}
