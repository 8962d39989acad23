package measure

import (
	"math"
	"reflect"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

type measurement struct{ value, se *float64 }

// measurements finds, in a part of a result, every Estimate and every field X that has a field XSE
// beside it. So a new one needs no listing, and only a tag leaves one out.
func measurements(part reflect.Value) (all []measurement) {
	if estimate, ok := reflect.TypeAssert[*result.Estimate](part.Addr()); ok {
		if *estimate == (result.Estimate{}) { // it does not apply
			return nil
		}
		return []measurement{{&estimate.Value, &estimate.SE}}
	}
	if part.Kind() == reflect.Pointer && !part.IsNil() {
		return measurements(part.Elem())
	}
	if part.Kind() == reflect.Slice {
		for i := range part.Len() {
			all = append(all, measurements(part.Index(i))...)
		}
	}
	if part.Kind() != reflect.Struct {
		return all
	}
	pairs, nested := layoutOf(part.Type())
	for _, pair := range pairs {
		all = append(all, measurement{part.Field(pair[0]).Addr().Interface().(*float64), part.Field(pair[1]).Addr().Interface().(*float64)})
	}
	for _, field := range nested {
		all = append(all, measurements(part.Field(field))...)
	}
	return all
}

// layouts are kept, since a curve has thousands of rows of one type.
var layouts sync.Map

// layoutOf numbers a struct's fields: those that are a value and its error, and those to look into.
func layoutOf(of reflect.Type) (pairs [][2]int, nested []int) {
	type layout struct {
		pairs  [][2]int
		nested []int
	}
	if known, ok := layouts.Load(of); ok {
		return known.(layout).pairs, known.(layout).nested
	}
	for field := range of.Fields() {
		se, isMeasured := of.FieldByName(field.Name + "SE")
		switch kind := field.Type.Kind(); {
		case !field.IsExported() || field.Tag.Get("tape") == "any":
		case isMeasured:
			pairs = append(pairs, [2]int{field.Index[0], se.Index[0]})
		case kind == reflect.Struct || kind == reflect.Slice || kind == reflect.Pointer:
			nested = append(nested, field.Index[0])
		}
	}
	layouts.Store(of, layout{pairs, nested})
	return pairs, nested
}

// allowForOverlap widens the standard errors of a run on a real tape. It is the delta method, taken
// numerically: the result is worked out again with the sums moved a little by each stretch's influence.
func (m *measurer) allowForOverlap(flow *pb.RealFlow) {
	e := m.Experiment
	orders, stretches := int64(flow.GetOrders()), len(flow.GetStretches())
	used, measured := int(min(int64(stretches), e.Episodes)), measurements(reflect.ValueOf(m.Result).Elem())
	squares := make([]float64, len(measured))
	for stretch := range used {
		// A nudge may tip a fit over the threshold at which it is left out; the opposite one then does not.
		for _, share := range []float64{1e-3, -1e-3} {
			again := *m
			again.Result, again.total = &result.Result{Experiment: e, Curve: slices.Clone(m.Curve)}, m.total.Nudged(m.plan, stretch, stretches, share)
			again.measure()
			moved := measurements(reflect.ValueOf(again.Result).Elem())
			if len(moved) == len(measured) {
				for i, one := range measured {
					influence := (*moved[i].value - *one.value) / share
					squares[i] += influence * influence
				}
				break
			}
		}
	}

	peak := &m.Summary.Peak.Impact
	if e.Twin {
		peak = &m.Summary.Peak.Paired
	}
	independent, factor := peak.SE, scatterFactor(used, windowsPerStretch(orders, stretches, e.Ticks))
	for i, one := range measured {
		*one.se = max(*one.se, factor*math.Sqrt(squares[i]))
	}
	for i := range m.Summary.Exponents {
		x := &m.Summary.Exponents[i]
		x.Low, x.High = x.Estimate.Value-stats.Z95*x.Estimate.SE, x.Estimate.Value+stats.Z95*x.Estimate.SE
	}
	m.Summary.Exponents = slices.DeleteFunc(m.Summary.Exponents, func(x result.Exponent) bool { return math.IsNaN(x.Low) })
	m.Summary.ReturnTime = m.returnTime() // whose error follows from the curve's
	m.Summary.RealFlow = result.RealFlow{
		Orders: orders, DisjointWindows: orders / int64(e.Ticks), Overlap: float64(e.Episodes) * float64(e.Ticks) / float64(orders), Stretches: stretches,
	}
	if widening := peak.SE / independent; widening >= 1 && !math.IsInf(widening, 0) {
		m.Summary.RealFlow.Widening = widening
	}
}

func windowsPerStretch(orders int64, stretches, ticks int) float64 {
	return float64(orders-int64(ticks)+1) / float64(stretches*ticks)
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
