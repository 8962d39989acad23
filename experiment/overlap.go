package experiment

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/recorder"
)

// RealFlow says how far the episodes share the real tape that is their noise.
type RealFlow struct {
	Orders          int64   `json:"orders"`           // on that tape
	DisjointWindows int64   `json:"disjoint_windows"` // how many episodes fit on it side by side
	Overlap         float64 `json:"overlap"`          // how many episodes use an order, on average
	Stretches       int     `json:"stretches"`        // of the tape, whose scatter gives the standard errors
	// Widening is the peak impact's standard error over what independent episodes would give.
	// It is 0 if there are no standard errors.
	Widening float64 `json:"widening,omitzero"`
}

type measurement struct{ value, se *float64 }

// measurements lists all that depends on which stretch of history the tape happens to be.
func (r *Result) measurements() (all []measurement) {
	for i := range r.Curve {
		p := &r.Curve[i]
		all = append(all, measurement{&p.Impact, &p.ImpactSE}, measurement{&p.Paired, &p.PairedSE}, measurement{&p.Variance, &p.VarianceSE},
			measurement{&p.Spread, &p.SpreadSE}, measurement{&p.RateEstimate, &p.RateEstimateSE})
	}
	for i := range r.Sizes {
		bin := &r.Sizes[i]
		all = append(all, measurement{&bin.Impact, &bin.ImpactSE}, measurement{&bin.Paired, &bin.PairedSE})
	}
	add := func(estimates ...*Estimate) {
		for _, e := range estimates {
			all = append(all, measurement{&e.Value, &e.SE})
		}
	}
	s := &r.Summary
	add(&s.Peak.Impact, &s.Peak.Paired, &s.Cost.Volume, &s.Cost.Shortfall, &s.Cost.PerUnit)
	for i := range s.SizeLaws {
		add(&s.SizeLaws[i].Exponent, &s.SizeLaws[i].Prefactor, &s.SizeLaws[i].RootPrefactor)
	}
	for i := range s.Agents {
		add(&s.Agents[i].Fills, &s.Agents[i].Position, &s.Agents[i].Profit)
	}
	for i := range s.Exponents {
		add(&s.Exponents[i].Estimate)
	}
	return all
}

// allowForOverlap widens the standard errors of a run on a real tape. It is the delta method, taken
// numerically: the result is worked out again with the sums moved a little by each stretch's influence.
func (r *Result) allowForOverlap(sums *recorder.Sums) {
	e, plan := r.Experiment, r.Experiment.plan()
	if e.flow == nil {
		return
	}
	orders, stretches := int64(e.flow.GetOrders()), len(e.flow.GetStretches())
	used, measured := int(min(int64(stretches), e.Episodes)), r.measurements()
	squares := make([]float64, len(measured))
	for stretch := range used {
		// A nudge may tip a fit over the threshold at which it is left out; the opposite one then does not.
		for _, share := range []float64{1e-3, -1e-3} {
			moved := newResult(e, slices.Clone(r.Curve), sums.Nudged(plan, stretch, stretches, share)).measurements()
			if len(moved) == len(measured) {
				for i, m := range measured {
					influence := (*moved[i].value - *m.value) / share
					squares[i] += influence * influence
				}
				break
			}
		}
	}

	peak := &r.Summary.Peak.Impact
	if e.Twin {
		peak = &r.Summary.Peak.Paired
	}
	independent, factor := peak.SE, scatterFactor(used, float64(orders-int64(e.Ticks)+1)/float64(stretches*e.Ticks))
	for i, m := range measured {
		*m.se = max(*m.se, factor*math.Sqrt(squares[i]))
	}
	for i := range r.Summary.Exponents {
		x := &r.Summary.Exponents[i]
		x.Low, x.High = x.Estimate.Value-stats.Z95*x.Estimate.SE, x.Estimate.Value+stats.Z95*x.Estimate.SE
	}
	r.Summary.Exponents = slices.DeleteFunc(r.Summary.Exponents, func(x Exponent) bool { return math.IsNaN(x.Low) })
	r.Summary.ReturnTime = r.returnTime(plan) // whose error follows from the curve's
	r.Summary.RealFlow = RealFlow{
		Orders: orders, DisjointWindows: orders / int64(e.Ticks), Overlap: float64(e.Episodes) * float64(e.Ticks) / float64(orders), Stretches: stretches,
	}
	if widening := peak.SE / independent; widening >= 1 && !math.IsInf(widening, 0) {
		r.Summary.RealFlow.Widening = widening
	}
}

// scatterFactor turns the root of the stretches' squared influences into a standard error of which
// 1.96 make a 95% interval. It has Student's quantile, and makes up for the windows that reach into
// the next stretch: with a covariance that falls in a straight line over one window, a stretch that
// is so many windows long misses 1/(3 windows) of the variance.
func scatterFactor(stretches int, windows float64) float64 {
	if stretches < 2 {
		return math.NaN()
	}
	n := float64(stretches)
	return math.Sqrt(n/(n-1)/(1-1/(3*windows))) * distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) / stats.Z95
}

// overlapWords is empty unless the noise is a real tape.
func (r *Result) overlapWords() string {
	f := r.Summary.RealFlow
	if f.Orders == 0 {
		return ""
	}
	text := fmt.Sprintf("The noise is a real tape of %s, with room for %s side by side. The windows overlap: an order is in %s episodes on average. ",
		words.Plural(f.Orders, "order"), words.Plural(f.DisjointWindows, "window"), words.Number(f.Overlap))
	if f.Stretches < 2 {
		return text + "The tape is too short for error bars, which need five windows: lower ticks, or import more."
	}
	text += fmt.Sprintf("The error bars allow for that, from the scatter between %d stretches of the tape", f.Stretches)
	if f.Widening > 0 {
		text += fmt.Sprintf(": the peak's is %.1f times as wide as independent episodes would give", f.Widening)
	}
	if text += "."; !r.Experiment.inBatch() {
		text += " The sequential mechanism takes the orders' sides alone, and its maker takes them for fair coins; the batch mechanism has their volumes and their memory."
	}
	return text
}

func (r *Result) overlapSections() []report.Section {
	if text := r.overlapWords(); text != "" {
		return []report.Section{{Title: "Real flow", Text: text}}
	}
	return nil
}
