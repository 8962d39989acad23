package sums

import (
	"slices"
	"strconv"
)

// Where the noise is a real tape, episodes are not independent: they share its orders, and a maker
// whose variance comes from it. So the recorder also keeps, for each stretch of that tape, three
// parts of the sums, from which [Sums.Nudged] finds how far that stretch moved the whole.
const (
	OwnPart    = "own"    // the episodes whose windows start in it
	SamplePart = "sample" // as many episodes, from all over the tape
	NudgedPart = "nudged" // those again, priced by a maker whose variance leans towards the stretch's
)

// MakerNudge is how far that variance leans, as a share of the way.
const MakerNudge = 1e-3

const partPrefix = "stretch "

// PartName is the name of a table in one part.
func PartName(stretch int, part, table string) string {
	return partPrefix + strconv.Itoa(stretch) + ", " + part + ": " + table
}

// Thinned keeps the rows that a fit needs, and otherwise one every 5% of t. It has no probes.
func (p Plan) Thinned() Plan {
	ticks := []int{p.Rows[p.Peak], p.Rows[len(p.Rows)-1]}
	for t := 1; t < ticks[1]; t += 1 + t/20 {
		ticks = append(ticks, p.Rows[p.RowAt(t)])
	}
	for _, fit := range p.Fits {
		for _, row := range fit.Rows {
			ticks = append(ticks, p.Rows[row])
		}
	}
	slices.Sort(ticks)
	thin := Plan{Rows: slices.Compact(ticks)}
	thin.Peak = thin.RowAt(p.Rows[p.Peak])
	for _, fit := range p.Fits {
		rows := make([]int, len(fit.Rows))
		for i, row := range fit.Rows {
			rows[i] = thin.RowAt(p.Rows[row])
		}
		thin.Fits = append(thin.Fits, Fit{fit.Name, rows})
	}
	return thin
}
