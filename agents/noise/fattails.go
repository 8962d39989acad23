package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/internal/numeric/piecewise"
)

// product draws f(angle) × g(wait), for an angle uniform within ±π/2 and an exponential wait.
// f is odd, and is given its angle's gap to π/2, which keeps its digits where f is huge.
// Both are tabulated against a uniform number that is near zero where they are singular.
func (s source) product(f func(gap float64) float64, g func(wait float64) float64) volumes {
	ofAngle := piecewise.Singular(func(x float64) float64 { return math.Copysign(f(math.Pi*math.Abs(x)), x) })
	ofWait := piecewise.Singular(func(x float64) float64 {
		if x < 0 {
			return g(-math.Log1p(x))
		}
		return g(-math.Log(x))
	})
	angles, waits := s.stream.Sub("angle"), s.stream.Sub("wait")
	others := make([]float64, s.lanes)
	return func(tick int) []float64 {
		out := make([]float64, s.lanes)
		angles.Centred(out, s.first, tick)
		ofAngle.Map(out, 1, out, 1)
		waits.Centred(others, s.first, tick)
		ofWait.Map(others, 1, others, 1)
		floats.Mul(out, others)
		return out
	}
}

// student is Bailey's polar method (1994), scaled to that deviation.
func (s source) student(deviation, tail float64) volumes {
	return s.product(math.Cos, func(wait float64) float64 { return deviation * math.Sqrt((tail-2)*math.Expm1(2*wait/tail)) })
}

// stable is the method of Chambers, Mallows and Stuck (1976).
func (s source) stable(scale, tail float64) volumes {
	return s.product(
		func(gap float64) float64 {
			angle := math.Pi/2 - gap
			return math.Sin(tail*angle) * math.Pow(math.Sin(gap), -1/tail) * math.Pow(math.Cos((1-tail)*angle), 1/tail-1)
		},
		func(wait float64) float64 { return scale * math.Pow(wait, 1-1/tail) })
}
