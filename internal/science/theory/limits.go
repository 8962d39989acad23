package theory

import (
	"math"

	"github.com/impactsim/impactsim/internal/numeric/piecewise"
	"github.com/impactsim/impactsim/internal/numeric/symmetric"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// limitCurve gives, for the root of the trades remembered, the large-t limit of a sequential
// maker's belief as a function of ξ = imbalance / root.
type limitCurve func(root float64) curve

func newLimitCurve(maker *pb.MakerSpec) (limitCurve, error) {
	kind, probBuy := maker.GetKind(), maker.GetProbBuy()
	hasPrior := kind == pb.MakerKind_MAKER_KIND_BAYES || kind == pb.MakerKind_MAKER_KIND_PLUGIN_BAYES
	plugsIn := kind == pb.MakerKind_MAKER_KIND_PLUGIN_BAYES
	switch {
	case probBuy == 0 || probBuy == 1:
		return func(float64) curve { return curve{side: func(float64) float64 { return 2*probBuy - 1 }} }, nil
	case hasPrior && maker.GetPrior() == pb.Prior_PRIOR_CUTOFF:
		return func(root float64) curve {
			return curve{side: func(xi float64) float64 { return cutoffLimit(xi, maker.GetCutoff()*root, probBuy, plugsIn) }}
		}, nil
	case hasPrior && maker.GetPrior() == pb.Prior_PRIOR_POWER:
		table := piecewise.Smooth(func(xi float64) float64 { return powerLimit(xi, maker.GetK(), probBuy, plugsIn) })
		return func(float64) curve { return curve{side: table.At} }, nil
	}
	// The other makers tend to those of the auction under normal noise.
	response, err := marketmaker.NewResponse(&pb.MakerSpec{
		Kind: kind, Prior: pb.Prior_PRIOR_FLAT, ProbBuy: probBuy, Noise: &pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_GAUSSIAN, Scale: 1},
	})
	if err != nil {
		return nil, err
	}
	curveAt := responseCurves(response, kind, symmetric.Normal)
	return func(root float64) curve {
		c := curveAt(maker.GetRate() * root)
		c.shift = nil
		return c
	}, nil
}

// sideAtOdds is E[G] when the flow multiplies the odds of a buy by exp(2 evidence).
func sideAtOdds(probBuy, evidence float64) float64 {
	return math.Tanh(math.Log(probBuy/(1-probBuy))/2 + evidence)
}

// cutoffLimit compares the normal masses on [-ξ, edge-ξ] and on [ξ, edge+ξ], in logarithms,
// since both underflow once ξ is far beyond the edge.
func cutoffLimit(xi, edge, probBuy float64, plugsIn bool) float64 {
	switch {
	case xi < 0:
		return -cutoffLimit(-xi, edge, 1-probBuy, plugsIn)
	case edge < 1e-4: // the masses' differences would cancel, and the rate is all but edge/2
		return sideAtOdds(probBuy, xi*edge/2)
	}
	logMass := func(from float64) float64 {
		near := logUpperTail(from)
		if from+edge > 9+max(0, from) {
			return near
		}
		return near + math.Log(-math.Expm1(logUpperTail(from+edge)-near))
	}
	with, against := logMass(xi-edge), logMass(xi)
	side := sideAtOdds(probBuy, (with-against)/2)
	if !plugsIn {
		return side
	}
	mean := func(centre, logMass float64) float64 { // of a unit normal there, cut to [0, edge]
		height := func(x float64) float64 { return math.Exp(-x*x/2-logMass) / math.Sqrt(2*math.Pi) }
		return centre + height(centre) - height(edge-centre)
	}
	return sideAtOdds(probBuy, xi*((1+side)*mean(xi, with)+(1-side)*mean(-xi, against))/2)
}

// logUpperTail is log P(Z > x) for a standard normal Z.
func logUpperTail(x float64) float64 {
	if x < 30 {
		return math.Log(math.Erfc(x/math.Sqrt2) / 2)
	}
	u := 1 / (x * x)
	return -x*x/2 - math.Log(x*math.Sqrt(2*math.Pi)) + math.Log1p(-u*(1-3*u*(1-5*u*(1-7*u))))
}

// powerLimit is the paper's ratio of ₁F₁ functions after Kummer's transformation, which
// leaves series of positive terms: the odd part of Σ (√2 ξ)^j Γ((k+j)/2) / j! over its even part.
// The series' derivative in ξ gives the mean rate.
func powerLimit(xi, k, probBuy float64, plugsIn bool) float64 {
	if xi < 0 {
		return -powerLimit(-xi, k, 1-probBuy, plugsIn)
	}
	logHalf, _ := math.Lgamma((k + 1) / 2)
	logWhole, _ := math.Lgamma(k / 2)
	evenTerm, oddTerm := 1.0, math.Sqrt2*xi*math.Exp(logHalf-logWhole)
	even, odd := evenTerm, oddTerm
	evenSlope, oddSlope := 0.0, oddTerm // times ξ
	for j := 0.0; evenTerm+oddTerm > 1e-17*odd || j < xi*xi; j += 2 {
		evenTerm *= xi * xi * (k + j) / ((j + 1) * (j + 2))
		oddTerm *= xi * xi * (k + j + 1) / ((j + 2) * (j + 3))
		even, odd = even+evenTerm, odd+oddTerm
		evenSlope, oddSlope = evenSlope+(j+2)*evenTerm, oddSlope+(j+3)*oddTerm
		if even > 1e30 { // even - odd, the likelihood of the other side, is below 1
			return 1
		}
		if evenTerm+oddTerm == 0 {
			break
		}
	}
	opening := 2*probBuy - 1
	if plugsIn {
		return sideAtOdds(probBuy, (oddSlope+opening*evenSlope)/(even+opening*odd))
	}
	return min(1, (odd+opening*even)/(even+opening*odd))
}
