package analysis

import (
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/marketdata/measure"
)

const (
	// slack is how far off a prediction may be, as a share of it. Both are limits for many trades
	// and a small order, which the model itself misses by a few percent.
	slack = 0.1

	spreadExponent = -0.5

	weakTest = "Synthetic meta-orders begin at random, so they are a weak test of both; trader ids or your own executions are a real one."
)

// verdict sets a known fit beside a prediction. miss is the fit less the prediction.
func verdict(what string, fit measure.Estimate, predicted float64, miss measure.Estimate) string {
	value, interval := fit.Rounded()
	text := fmt.Sprintf("%s is %s (%s)", what, value, interval)
	zero, allowed := fit.Low <= 0 && fit.High >= 0, slack*math.Abs(predicted)
	matches := miss.Low <= allowed && miss.High >= -allowed
	switch {
	case math.IsNaN(predicted):
		return text + "; theta is not known, so no size is predicted."
	case zero && matches:
		return fmt.Sprintf("%s: the data is too thin to tell the predicted %.3g from zero.", text, predicted)
	case zero:
		return fmt.Sprintf("%s: no sign of the predicted %.3g.", text, predicted)
	case fit.Value*predicted < 0:
		return fmt.Sprintf("%s, against the predicted %.3g: the opposite sign.", text, predicted)
	case matches:
		return fmt.Sprintf("%s, in line with the predicted %.3g.", text, predicted)
	default:
		return fmt.Sprintf("%s, against the predicted %.3g: the same sign, but not the same size.", text, predicted)
	}
}

func notTested(fit measure.Fit) string { return fmt.Sprintf("Not tested: %s.", fit.Why) }

// predictedConstant is θ²/3.
func (r *Result) predictedConstant() float64 {
	if !r.hasImpact {
		return math.NaN()
	}
	return math.Pow(r.windows.Theta.At(r.horizon).Value, 2) / 3
}

func (r *Result) varianceVerdict() string {
	what, fit := "The excess constant", r.predictions.Excess
	if r.flow.Simulated {
		what, fit = "The constant", r.predictions.Constant
	}
	if !fit.Known() {
		return notTested(fit)
	}
	predicted, miss := r.predictedConstant(), measure.Unknown()
	if !math.IsNaN(predicted) {
		miss = measure.LessPredicted(fit, r.windows.Theta.At(r.horizon))
	}
	return verdict(what, fit.Estimate, predicted, miss)
}

func (r *Result) spreadVerdict() string {
	fit := r.predictions.SpreadExponent
	if !fit.Known() {
		return notTested(fit)
	}
	return verdict("The exponent", fit.Estimate, spreadExponent, measure.Estimate{Low: fit.Low - spreadExponent, High: fit.High - spreadExponent})
}
