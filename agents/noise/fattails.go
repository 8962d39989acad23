package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/numeric/piecewise"
	"github.com/impactsim/impactsim/internal/numeric/symmetric"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// product draws f(angle) × g(wait), for an angle uniform within ±π/2 and an exponential wait.
// f is odd, and is given its angle's gap to π/2, which keeps its digits where f is huge.
// Both are tabulated against a uniform number that is near zero where they are singular.
func (s source) product(f func(gap float64) float64, g func(wait float64) float64) ordersAt {
	ofAngle := piecewise.Singular(func(x float64) float64 { return math.Copysign(f(math.Pi*math.Abs(x)), x) })
	ofWait := piecewise.Singular(func(x float64) float64 {
		if x < 0 {
			return g(-math.Log1p(x))
		}
		return g(-math.Log(x))
	})
	angles, waits := s.stream.Sub("angle"), s.stream.Sub("wait")
	others := make([]float64, s.lanes)
	return inVolumes(func(tick int) []float64 {
		out := make([]float64, s.lanes)
		angles.Centred(out, s.first, tick)
		ofAngle.Map(out, 1, out, 1)
		waits.Centred(others, s.first, tick)
		ofWait.Map(others, 1, others, 1)
		floats.Mul(out, others)
		return out
	})
}

// student has independent Student volumes, scaled to a deviation.
type student struct{}

func (student) describe() Law { return Law{Defaults: &pb.NoiseSpec{Scale: 1, Tail: 3}, Volumes: true} }

func (student) check(spec *pb.NoiseSpec) error {
	if spec.GetTail() <= 2 {
		return &input.Conflict{Key: "tail", Rule: "must be above 2 for a student law to have a variance", Other: "kind"}
	}
	return checkPositive(spec, spec.GetTail())
}

// orders is Bailey's polar method (1994).
func (student) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	deviation, tail := spec.GetScale(), spec.GetTail()
	return s.product(math.Cos, func(wait float64) float64 { return deviation * math.Sqrt((tail-2)*math.Expm1(2*wait/tail)) }), nil
}

func (student) sum(*pb.NoiseSpec) sum { return sum{variance: independent} }

// stable has independent symmetric stable volumes.
type stable struct{}

func (stable) describe() Law { return Law{Defaults: &pb.NoiseSpec{Scale: 1, Tail: 1.5}, Volumes: true} }

func (stable) check(spec *pb.NoiseSpec) error {
	if valid := spec.GetTail() >= 0.5 && spec.GetTail() <= 2; !valid {
		return &input.Conflict{Key: "tail", Rule: "must be from 0.5 to 2 for a stable law", Other: "kind"}
	}
	return checkPositive(spec)
}

// orders is the method of Chambers, Mallows and Stuck (1976).
func (stable) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	scale, tail := spec.GetScale(), spec.GetTail()
	return s.product(
		func(gap float64) float64 {
			angle := math.Pi/2 - gap
			return math.Sin(tail*angle) * math.Pow(math.Sin(gap), -1/tail) * math.Pow(math.Cos((1-tail)*angle), 1/tail-1)
		},
		func(wait float64) float64 { return scale * math.Pow(wait, 1-1/tail) }), nil
}

func (stable) sum(spec *pb.NoiseSpec) sum {
	shape := symmetric.Stable(spec.GetTail())
	if shape.IsNormal() { // exp(-s²) belongs to a variance of 2
		return sum{func(_, ticks int) float64 { return 2 * float64(ticks) }, shape, true}
	}
	return sum{func(_, ticks int) float64 { return math.Pow(float64(ticks), 2/spec.GetTail()) }, shape, true}
}
