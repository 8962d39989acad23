// Package result is what comes out of a run: its tables and its summary, as values, as text and as a
// folder. docs/outputs.md has the methods.
package result

import (
	"strings"

	"github.com/impactsim/impactsim/experiment/spec"
)

// Result is what a run measured. A number that does not apply is NaN.
//
// Where the noise is a real tape, the standard error of every measurement allows for that, unless
// its field is tagged as holding for any tape.
type Result struct {
	Experiment     spec.Experiment    // with every default filled in, unless it is a sweep
	Curve          []Point            // the rows of impact.csv
	Imbalance      []ImbalanceBin     `tape:"any"` // of imbalance.csv
	Sizes          []SizeBin          // of sizes.csv
	Conditional    []ConditionalPoint // of conditional.csv
	VarianceRatios []VarianceRatio    // of variance_ratio.csv
	Summary        Summary
	// Points are a sweep's results, in the order of Summary.Points; it has no rows of its own.
	// Once a million rows are in memory, a run leaves Curve and Imbalance to the points' folders.
	Points []*Result
}

// Point is one row of impact.csv. G is the meta-order's side, and p0 the price just before
// its start. T counts from that start.
type Point struct {
	T                            int
	Impact, ImpactSE             float64 // the mean of G (price - p0)
	Paired, PairedSE             float64 // the mean of G (price - twin's price)
	Variance, VarianceSE         float64 // the variance of G (price - p0)
	Spread, SpreadSE             float64 // the mean of ask - bid before trade T
	RateEstimate, RateEstimateSE float64 // the mean of the maker's estimate of the rate, after trade T
	KyleLambda, KyleLambdaSE     float64 `tape:"any"` // the slope of [ImbalanceBin.Response] at zero imbalance

	TheoryExact        float64 // the expected Impact
	TheoryAsymptotic   float64 // the paper's large-t formula for it
	TheoryPaired       float64 // the expected Paired
	TheoryVariance     float64 // the expected Variance
	TheorySpread       float64 // the expected Spread
	TheoryRateEstimate float64 // the expected RateEstimate
	TheoryKyleLambda   float64 // the exact slope
}

// ImbalanceBin is one row of imbalance.csv: the episodes with about the same order flow from
// the start up to T.
type ImbalanceBin struct {
	T                            int
	Imbalance                    float64 // their mean net volume bought
	Episodes                     int64
	Impact, ImpactSE             float64 // the mean of price - p0
	Response, ResponseSE         float64 // the same, less the fundamental's move
	RateEstimate, RateEstimateSE float64 // the mean of the maker's estimate of the rate
}

// SizeBin is one row of sizes.csv: the meta-orders of about the same size. σ and V are the realised
// volatility and the volume of each one's episode.
type SizeBin struct {
	Size             float64 // the mean of filled volume / V
	Episodes         int64
	Impact, ImpactSE float64 // the mean of G (price - p0) / σ as each meta-order ends
	Paired, PairedSE float64 // the same against the twin's price
}

// firstColumns are those of impact.csv whose places programs may rely on. Any other follows.
var firstColumns = strings.Fields(`t impact impact_se paired paired_se variance spread spread_se theory_exact theory_asymptotic
	variance_se rate_estimate rate_estimate_se kyle_lambda kyle_lambda_se
	theory_paired theory_variance theory_spread theory_rate_estimate theory_kyle_lambda`)

// ConditionalPoint is one row of conditional.csv: the impact at one tick, among the episodes in one
// of the bins that recorder.by asks for.
type ConditionalPoint struct {
	By               string  // what is binned
	Low, High        float64 // the bin holds Low and what is below High; NaN where it is open
	Mean             float64 // of what is binned
	Episodes         int64
	T                int
	Impact, ImpactSE float64
	Paired, PairedSE float64
	// The same as each meta-order ends. They are the bin's, whatever T.
	Peak, PeakSE             float64
	PairedPeak, PairedPeakSE float64
}

// VarianceRatio is one row of variance_ratio.csv.
type VarianceRatio struct {
	Lag int
	// Ratio is the mean squared return over Lag ticks, over Lag times that over one. A random walk has 1.
	Ratio, RatioSE float64
}
