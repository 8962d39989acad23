package recorder

import (
	"math"
	"slices"
)

const (
	everyTickUpTo = 10_000
	thinning      = 500 // beyond that, rows are a 500th of t apart: about 1,150 per decade
	fitPoints     = 16
)

// Plan says at which ticks the recorder measures. It depends on the experiment alone.
type Plan struct {
	// Rows are the ticks of impact.csv, ascending.
	Rows []int
	// Peak is the row at which the meta-order ends.
	Peak int
	// Growth are the rows of the growth fit, evenly spaced in log t up to the peak.
	Growth []int
}

// NewPlan returns the plan for episodes of that many ticks.
func NewPlan(ticks, peakTick int) Plan {
	rows := []int{peakTick, min(2*peakTick, ticks), ticks}
	for t := 1; t < ticks; t++ {
		rows = append(rows, t)
		if t >= everyTickUpTo {
			t += t/thinning - 1
		}
	}
	slices.Sort(rows)
	plan := Plan{Rows: slices.Compact(rows)}
	plan.Peak = plan.RowAt(peakTick)

	// The first few ticks are far from the large-t limit, so a long enough fit leaves them out.
	from := 1
	if peakTick >= 40 {
		from = 10
	}
	plan.Growth = plan.logSpaced(from, peakTick)
	return plan
}

// RowAt returns the first row at or after a tick.
func (p Plan) RowAt(tick int) int {
	row, _ := slices.BinarySearch(p.Rows, tick)
	return row
}

func (p Plan) logSpaced(from, to int) []int {
	rows := make([]int, fitPoints)
	for i := range rows {
		tick := float64(from) * math.Pow(float64(to)/float64(from), float64(i)/(fitPoints-1))
		rows[i] = p.RowAt(int(math.Round(tick)))
	}
	return slices.Compact(rows)
}

// Ticks returns the ticks of some rows.
func (p Plan) Ticks(rows []int) []float64 {
	ticks := make([]float64, len(rows))
	for i, row := range rows {
		ticks[i] = float64(p.Rows[row])
	}
	return ticks
}
