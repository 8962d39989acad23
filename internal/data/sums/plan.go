package sums

import (
	"math"
	"slices"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	everyTickUpTo = 10_000
	thinning      = 500 // beyond that, rows are a 500th of t apart: about 1,150 per decade
	growthPoints  = 16
	decayPoints   = 8
)

// Plan says at which ticks the recorder measures. They count from each episode's own start,
// and depend on the experiment alone.
type Plan struct {
	// Rows are the ticks of impact.csv, ascending.
	Rows []int
	// Peak is the row at which the meta-order ends.
	Peak int
	// Fits are the stretches to which a power law is fitted.
	Fits []Fit
	// Probes are the ticks at which the price is set against the imbalance. Each has a row.
	Probes []int
}

// Fit is a stretch of the curve, as rows that are evenly spaced in log t.
type Fit struct {
	Name string
	Rows []int
}

// The names of the fits.
const (
	Growth = "growth" // up to the peak
	Decay  = "decay"  // from the peak to the end
)

// PlanOf returns the plan of a recorder, for episodes of that many ticks.
func PlanOf(open *pb.OpenRecorder, ticks uint32) Plan {
	return NewPlan(int(ticks)+1-int(max(1, open.GetLastStart())), int(open.GetPeakTick()))
}

// NewPlan returns the plan for episodes that have that many ticks from the start of their meta-order.
func NewPlan(ticks, peakTick int) Plan {
	probes := Probes(ticks, peakTick)
	rows := append([]int{min(2*peakTick, ticks)}, probes...)
	for t := 1; t < ticks; t++ {
		rows = append(rows, t)
		if t >= everyTickUpTo {
			t += t/thinning - 1
		}
	}
	slices.Sort(rows)
	plan := Plan{Rows: slices.Compact(rows), Probes: probes}
	plan.Peak = plan.RowAt(peakTick)

	// The first ticks are far from the large-t limit, so a long enough fit leaves them out.
	from := 1
	if peakTick >= 40 {
		from = max(10, peakTick/100)
	}
	plan.Fits = []Fit{{Growth, plan.logSpaced(from, peakTick, growthPoints)}}
	if ticks > peakTick {
		plan.Fits = append(plan.Fits, Fit{Decay, plan.logSpaced(peakTick, ticks, decayPoints)})
	}
	return plan
}

// Probes are ticks 10, 20, 50, 100 and so on, the peak and the last.
func Probes(ticks, peakTick int) []int {
	probes := []int{peakTick, ticks}
	for decade := 10; decade < ticks; decade *= 10 {
		probes = append(probes, decade, min(2*decade, ticks), min(5*decade, ticks))
	}
	slices.Sort(probes)
	return slices.Compact(probes)
}

// RowAt returns the first row at or after a tick.
func (p Plan) RowAt(tick int) int {
	row, _ := slices.BinarySearch(p.Rows, tick)
	return row
}

func (p Plan) logSpaced(from, to, points int) []int {
	rows := make([]int, points)
	for i := range rows {
		tick := float64(from) * math.Pow(float64(to)/float64(from), float64(i)/float64(points-1))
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
