package theory

import (
	"math"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// limitCurve is the large-t limit of a maker's belief E[G] at even odds, given ξ ≥ 0 and √t.
type limitCurve func(xi, root float64) float64

func newLimitCurve(maker *pb.MakerSpec) limitCurve {
	switch {
	case maker.GetKind() == pb.MakerKind_MAKER_KIND_KNOWN:
		return func(xi, root float64) float64 { return math.Tanh(maker.GetRate() * root * xi) }
	case maker.GetPrior() == pb.Prior_PRIOR_CUTOFF:
		return func(xi, root float64) float64 { return cutoffLimit(xi, maker.GetCutoff()*root) }
	case maker.GetPrior() == pb.Prior_PRIOR_POWER:
		return func(xi, _ float64) float64 { return powerLimit(xi, maker.GetK()) }
	default:
		return func(xi, _ float64) float64 { return math.Erf(xi / math.Sqrt2) }
	}
}

// cutoffLimit compares the normal masses on [-ξ, edge-ξ] and on [ξ, edge+ξ], in logarithms,
// since both underflow once ξ is far beyond the edge.
func cutoffLimit(xi, edge float64) float64 {
	if edge < 1e-4 { // the masses' differences would cancel, and the rate is all but edge/2
		return math.Tanh(xi * edge / 2)
	}
	logMass := func(from float64) float64 {
		near := logUpperTail(from)
		return near + math.Log(-math.Expm1(logUpperTail(from+edge)-near))
	}
	return math.Tanh((logMass(xi-edge) - logMass(xi)) / 2)
}

// logUpperTail is log P(Z > x) for a standard normal Z.
func logUpperTail(x float64) float64 {
	if x < 30 {
		return math.Log(math.Erfc(x/math.Sqrt2) / 2)
	}
	u := 1 / (x * x)
	return -x*x/2 - math.Log(x*math.Sqrt(2*math.Pi)) + math.Log1p(-u*(1-3*u*(1-5*u*(1-7*u))))
}

// powerLimit is the paper's ratio of ₁F₁ functions after Kummer's transformation, which leaves
// series of positive terms: the odd part of Σ (√2 ξ)^j Γ((k+j)/2) / j! over its even part.
func powerLimit(xi, k float64) float64 {
	logHalf, _ := math.Lgamma((k + 1) / 2)
	logWhole, _ := math.Lgamma(k / 2)
	evenTerm, oddTerm := 1.0, math.Sqrt2*xi*math.Exp(logHalf-logWhole)
	even, odd := evenTerm, oddTerm
	for j := 0.0; evenTerm+oddTerm > 1e-17*odd || j < xi*xi; j += 2 {
		evenTerm *= xi * xi * (k + j) / ((j + 1) * (j + 2))
		oddTerm *= xi * xi * (k + j + 1) / ((j + 2) * (j + 3))
		even, odd = even+evenTerm, odd+oddTerm
		if even > 1e30 { // even - odd, the likelihood of the other side, is below 1
			return 1
		}
	}
	return min(1, odd/even)
}
