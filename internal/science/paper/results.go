package paper

import (
	"math"
	"slices"

	"github.com/impactsim/impactsim/experiment"
)

// results are those of the experiments that have run, by name. An override can take away a tick or
// a point, so what is missing reads as NaN, which fails its check.
type results map[string]*experiment.Result

var missing = experiment.Estimate{Value: math.NaN(), SE: math.NaN(), Theory: math.NaN()}

// run is a single run, or one point of a sweep.
type run struct{ *experiment.Result }

func (r results) points(name string) []run {
	if r[name].Points == nil {
		return []run{{r[name]}}
	}
	var points []run
	for _, point := range r[name].Points {
		points = append(points, run{point})
	}
	return points
}

func (r results) point(name string, index int) run {
	if points := r.points(name); index < len(points) {
		return points[index]
	}
	return run{&experiment.Result{Summary: experiment.Summary{ReturnTime: missing}}}
}

// quantity picks a measured column of impact.csv, with its error and its exact theory.
type quantity func(experiment.Point) (value, se, theory float64)

func paired(p experiment.Point) (_, _, _ float64) { return p.Paired, p.PairedSE, p.TheoryPaired }
func variance(p experiment.Point) (_, _, _ float64) {
	return p.Variance, p.VarianceSE, p.TheoryVariance
}
func spread(p experiment.Point) (_, _, _ float64) { return p.Spread, p.SpreadSE, p.TheorySpread }

func lambda(p experiment.Point) (_, _, _ float64) {
	return p.KyleLambda, p.KyleLambdaSE, p.TheoryKyleLambda
}

func rateEstimate(p experiment.Point) (_, _, _ float64) {
	return p.RateEstimate, p.RateEstimateSE, p.TheoryRateEstimate
}

func (r run) at(tick int, of quantity) experiment.Estimate {
	estimate := missing
	if i := slices.IndexFunc(r.Curve, func(p experiment.Point) bool { return p.T == tick }); i >= 0 {
		estimate.Value, estimate.SE, estimate.Theory = of(r.Curve[i])
	}
	return estimate
}

// exponent is that of "growth" or "decay", against twins.
func (r run) exponent(name string) experiment.Estimate {
	for _, e := range r.Summary.Exponents {
		if e.Name == name && e.Curve == "paired" {
			return e.Estimate
		}
	}
	return missing
}

func (r run) sizeLaw() experiment.SizeLaw {
	if len(r.Summary.SizeLaws) == 0 {
		return experiment.SizeLaw{Exponent: missing, RootPrefactor: missing}
	}
	return r.Summary.SizeLaws[0]
}

// scaledEstimate is √t times the maker's mean estimate of the rate, among episodes near one ξ.
type scaledEstimate struct {
	xi float64
	experiment.Estimate
}

func (r run) estimates(tick int) (bins []scaledEstimate) {
	root := math.Sqrt(float64(tick))
	for _, bin := range r.Imbalance {
		if bin.T == tick && bin.Episodes >= 10 {
			bins = append(bins, scaledEstimate{bin.Imbalance / root, experiment.Estimate{Value: root * bin.RateEstimate, SE: root * bin.RateEstimateSE, Theory: math.NaN()}})
		}
	}
	return bins
}
