package cost

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	// largeShare of the volume is more than the orders from which the square-root law is known usually take.
	largeShare = 0.3
	// disagreement is the ratio of two models' answers that gets a warning.
	disagreement = 2
)

// doubts are the warnings about the answer itself.
func (r *Result) doubts() (warnings []string) {
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	m, o := r.market, r.order
	share := o.size / m.volumeIn(o.over)
	if r.isBeyondTape() {
		warn("the size is beyond what the tape has seen: its largest imbalance in %s is %s, and the order is %s of the mean volume in that time. Every answer is an extrapolation",
			clock(o.over), amount(m.at(o.over).Largest), percent(share))
	} else if share > largeShare {
		warn("the order is %s of the mean volume in %s, which is beyond the usual range of the square-root law; other traders would notice it", percent(share), clock(o.over))
	}
	for _, q := range r.quotes {
		warnings = append(warnings, q.warnings...)
	}
	gaps := slices.Concat(
		r.gap("peak", func(q quote) float64 { return q.peak.Value }),
		r.gap("cost with the spread", func(q quote) float64 { return q.total.Value - m.options.Fee }))
	if gaps != nil {
		warn("the models differ by more than a factor of two: %s", strings.Join(gaps, "; "))
	}
	for _, c := range r.checks {
		if !c.isMet() && c.tape.Known() && !math.IsNaN(c.run) {
			warn("the calibrated market misses the tape's %s: it gives %.3g against %v", c.label, c.run, c.tape)
		}
	}
	if windows := m.flow.Disjoint(o.over); windows < measure.MinTimedWindows {
		warn("the tape has room for only %s of %s, so the risk is that of a normal random walk, without fat tails", words.Plural(windows, "window"), clock(o.over))
	}
	return warnings
}

func (r *Result) isBeyondTape() bool { return r.order.size > r.market.at(r.order.over).Largest }

// extremes are the models that give the least and the most of something.
func (r *Result) extremes(of func(quote) float64) (least, most quote) {
	least, most = r.quotes[0], r.quotes[0]
	for _, q := range r.quotes {
		if of(q) < of(least) {
			least = q
		} else if of(q) > of(most) {
			most = q
		}
	}
	return least, most
}

func (r *Result) gap(what string, of func(quote) float64) []string {
	least, most := r.extremes(of)
	if of(most) <= disagreement*of(least) {
		return nil
	}
	return []string{fmt.Sprintf("the %s is %s bp by %s and %s by %s", what, amount(of(least)), least.name, amount(of(most)), most.name)}
}

// unknowable is what no public tape shows.
var unknowable = []string{
	"A tape does not say who traded, or why. So it cannot identify Y, or how theta changes with size; only your own executions can.",
	"Nor can it tell a trade that moved the price from one that followed it, or show how others would react to you, or how much of your impact would last.",
	"The intervals allow for the tape's length. They do not allow for a wrong model, or for a day unlike these.",
}
