package paper

import (
	"math"

	"github.com/impactsim/impactsim/experiment"
)

// The rule of every verdict. It was fixed before the first run, and is not to be changed to make a
// claim hold.
const (
	// A normal estimate is this far out once in 16,000 checks.
	standardErrors = 4
	// The others are shares of the prediction's size.
	maxCorrection  = 0.05
	blindAllowance = 0.02
	maxError       = 0.03
	rounding       = 1e-9
)

const ruleInWords = "The paper's formulas are limits for large t. The correction is the exact value at finite t less the formula, " +
	"and counts up to 5% of the prediction. A check holds if the measurement is within 4 standard errors of prediction plus correction, " +
	"and its standard error is at most 3% of the prediction. Where no exact value is known, 2% of the prediction is added to the " +
	"4 standard errors instead. A claim holds if all its checks do."

// Check sets one measurement against the paper's formula.
type Check struct {
	Quantity  string
	Predicted float64
	// Estimate comes from simulated trades. Its Theory is the exact value at finite t, or NaN.
	experiment.Estimate
	// Scale stands in for the size of a prediction of zero.
	Scale float64
}

func check(quantity string, predicted float64, measured experiment.Estimate) Check {
	return Check{quantity, predicted, measured, math.Abs(predicted)}
}

// Correction is capped, so that a model which is not the paper's cannot pass by its own theory.
func (c Check) Correction() float64 {
	return min(max(c.Theory-c.Predicted, -maxCorrection*c.Scale), maxCorrection*c.Scale)
}

// Tolerance is how far the measurement may be from the corrected prediction.
func (c Check) Tolerance() float64 {
	if math.IsNaN(c.Theory) {
		return standardErrors*c.SE + blindAllowance*c.Scale
	}
	return standardErrors*c.SE + rounding*c.Scale
}

func (c Check) agrees() bool {
	expected := c.Predicted
	if !math.IsNaN(c.Theory) {
		expected += c.Correction()
	}
	return math.Abs(c.Value-expected) <= c.Tolerance()
}

// Holds is false for a measurement that is missing, or so noisy that it would agree with anything.
func (c Check) Holds() bool { return c.agrees() && c.SE <= maxError*c.Scale }

func (c Check) verdict() string {
	switch {
	case c.Holds():
		return "holds"
	case math.IsNaN(c.Value):
		return "FAILS: not measured"
	case c.agrees() || math.IsNaN(c.SE):
		return "FAILS: too noisy"
	default:
		return "FAILS"
	}
}
