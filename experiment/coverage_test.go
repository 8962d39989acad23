package experiment_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/experiment"
)

const coverageSeeds = 400

// bandHits counts, for each quantity, the seeds whose 95% band holds the exact value.
type bandHits map[string]int

func (h bandHits) add(quantity string, low, high, exact float64) {
	hit := 0
	if low <= exact && exact <= high {
		hit = 1
	}
	h[quantity] += hit
}

func (h bandHits) addEstimate(quantity string, value, se, exact float64) {
	half := se * distuv.UnitNormal.Quantile(0.975)
	h.add(quantity, value-half, value+half, exact)
}

// addGrowth counts a fit that is missing as a miss.
func (h bandHits) addGrowth(result *experiment.Result, curve string) {
	fit := experiment.Exponent{Low: math.NaN()}
	for _, exponent := range result.Summary.Exponents {
		if exponent.Name == "growth" && exponent.Curve == curve {
			fit = exponent
		}
	}
	h.add("growth exponent of "+curve, fit.Low, fit.High, fit.Estimate.Theory)
}

func checkCoverage(t *testing.T, e experiment.Experiment, count func(bandHits, *experiment.Result)) {
	t.Helper()
	hits := bandHits{}
	for seed := range uint64(coverageSeeds) {
		e.Seed = seed
		result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
		if err != nil {
			t.Fatal(err)
		}
		count(hits, result)
	}
	hits.check(t)
}

// check allows 3.5 binomial deviations either side of 95%: from 91.2% to 98.8%.
func (h bandHits) check(t *testing.T) {
	t.Helper()
	for _, quantity := range slices.Sorted(maps.Keys(h)) {
		share := float64(h[quantity]) / coverageSeeds
		report := t.Logf
		if math.Abs(share-0.95) > 3.5*math.Sqrt(0.95*0.05/coverageSeeds) {
			report = t.Errorf
		}
		report("%s: covered for %.1f%% of seeds", quantity, 100*share)
	}
}

func TestBandsCoverTheExactCurves(t *testing.T) {
	t.Parallel()
	// Stopping early changes nothing before it.
	e := referenceExperiment(t, "flat", "ticks=40", "executor.duration=40", "episodes=256")
	curve := referenceCurve(t, "flat")
	early := curve[slices.IndexFunc(curve, func(p exactPoint) bool { return p.t == 10 })]
	checkCoverage(t, e, func(hits bandHits, result *experiment.Result) {
		last := result.Curve[e.Ticks-1]
		for _, want := range []exactPoint{early, {last.T, last.TheoryExact, last.TheoryVariance, last.TheorySpread}} {
			got, at := result.Curve[want.t-1], fmt.Sprint(" at t = ", want.t)
			hits.addEstimate("impact"+at, got.Impact, got.ImpactSE, want.impact)
			hits.addEstimate("paired"+at, got.Paired, got.PairedSE, want.impact)
			hits.addEstimate("variance"+at, got.Variance, got.VarianceSE, want.variance)
			hits.addEstimate("spread"+at, got.Spread, got.SpreadSE, want.spread)
		}
		hits.addGrowth(result, "paired")
	})
}

// A strong meta-order lets the plain average be fitted too. Its batches are of unequal size.
func TestBandsCoverAfterBatchesAreMerged(t *testing.T) {
	t.Parallel()
	e := experiment.Default()
	e.Ticks, e.Episodes, e.Lanes, e.Twin = 12, 400, 256, false
	e.Executor.Rate, e.Market.Alpha = 0.4, 0.2
	checkCoverage(t, e, func(hits bandHits, result *experiment.Result) {
		last := result.Curve[e.Ticks-1]
		hits.addEstimate("impact", last.Impact, last.ImpactSE, last.TheoryExact)
		hits.addEstimate("spread", last.Spread, last.SpreadSE, last.TheorySpread)
		hits.addGrowth(result, "impact")
	})
}

// The intervals are held against this number, so it must be right. A maker that knows a small rate
// gives an impact of rate² × t, and one that does not gives about rate × √(t/π).
func TestTheExactGrowthExponent(t *testing.T) {
	t.Parallel()
	for kind, want := range map[string]float64{"known": 1, "bayes": 0.5} {
		e := experiment.Default()
		e.Ticks, e.Episodes, e.Executor.Rate, e.Maker.Kind = 100, 1024, 0.01, kind
		result, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true})
		if err != nil {
			t.Fatal(err)
		}
		// The first corrections to those limits, 1/(4t) and rate² × t, move the slope by about 0.01.
		if fits := result.Summary.Exponents; len(fits) == 0 || !(math.Abs(fits[0].Estimate.Theory-want) < 0.02) {
			t.Errorf("%s: got %+v, want a theory of %v", kind, fits, want)
		}
	}
}
