package theory

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Asymptotic is the paper's large-t impact: the limit of the belief as a function of
// ξ = imbalance/√t, averaged over a normal ξ of unit variance. With a flat prior and even odds
// that is θ erf(mean imbalance / 2√t).
func (s *Model) Asymptotic(tick int) float64 {
	var imbalance float64
	for _, part := range s.flow(tick) {
		imbalance += float64(part.ticks) * part.drift
	}
	root := math.Sqrt(float64(tick))
	mean, opening := imbalance/root, 2*s.maker.GetProbBuy()-1
	if s.maker.GetPrior() == pb.Prior_PRIOR_FLAT && s.maker.GetKind() == pb.MakerKind_MAKER_KIND_BAYES && opening == 0 {
		return s.maker.GetTheta() * math.Erf(mean/2)
	}
	if math.Abs(opening) == 1 {
		return 0
	}
	belief := func(xi float64) float64 {
		even := math.Copysign(s.limit(math.Abs(xi), root), xi)
		return (opening + even) / (1 + opening*even) // Bayes' rule, from even odds to the maker's
	}
	buying := s.executor.GetProbBuy()
	move := buying*(normalAverage(belief, mean)-opening) - (1-buying)*(normalAverage(belief, -mean)-opening)
	return s.maker.GetTheta() * move
}

var legendre = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, 48), make([]float64, 48)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
})

// normalAverage is the mean of belief(ξ) for ξ normal with that mean and unit variance.
// A belief rises from -1 to 1, sometimes within a sliver around zero. So the quadrature covers,
// on each side of zero, only the stretch where it is still short of certainty.
func normalAverage(belief func(xi float64) float64, mean float64) float64 {
	const reach = 8
	nodes, weights := legendre()
	average := math.Erf(mean / math.Sqrt2)
	for _, side := range []float64{+1, -1} {
		from, to := max(0, side*mean-reach), side*mean+reach
		for to/2 > max(from, 1e-9) && 1-side*belief(side*to/2) < 1e-13 {
			to /= 2
		}
		for i := 0; i < len(nodes) && from < to; i++ {
			xi := side * (from + nodes[i]*(to-from))
			density := math.Exp(-(xi-mean)*(xi-mean)/2) / math.Sqrt(2*math.Pi)
			average += weights[i] * (to - from) * density * (belief(xi) - side)
		}
	}
	return average
}
