package stats

import "math"

// ClearOfZero is how many standard errors above zero a mean must be for its logarithm to be
// nearly normal, as the delta method assumes.
const ClearOfZero = 3

// PowerLaw fits mean ∝ x^exponent by least squares on logarithms. The standard error comes from
// the full covariance of the means, since they are measured on the same episodes. Both are NaN
// if there are fewer than two points, or if some mean is not clearly positive.
func PowerLaw(x []float64, sample CoMoments) (exponent, se float64) {
	if sample.Count == 0 {
		return math.NaN(), math.NaN()
	}
	gradient := slopeWeights(x)
	for i, mean := range sample.Mean {
		if positive := mean > ClearOfZero*sample.MeanSE(i); !positive {
			return math.NaN(), math.NaN()
		}
		gradient[i] /= mean
	}
	exponent = Exponent(x, sample.Mean)
	if math.IsNaN(exponent) {
		return exponent, exponent
	}
	return exponent, sample.SE(gradient)
}

// Exponent is the least-squares slope of log y against log x. It is NaN unless every y is positive.
func Exponent(x, y []float64) float64 {
	if len(x) < 2 {
		return math.NaN()
	}
	var slope float64
	for i, weight := range slopeWeights(x) {
		if y[i] <= 0 {
			return math.NaN()
		}
		slope += weight * math.Log(y[i])
	}
	return slope
}

// slopeWeights returns w such that Σ wᵢ yᵢ is the least-squares slope of y against log x.
func slopeWeights(x []float64) []float64 {
	weights := make([]float64, len(x))
	for i := range x {
		weights[i] = math.Log(x[i])
	}
	logs := Of(weights)
	for i := range weights {
		weights[i] = (weights[i] - logs.Mean) / logs.M2
	}
	return weights
}
