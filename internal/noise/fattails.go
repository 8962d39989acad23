package noise

import (
	"math"

	"github.com/impactsim/impactsim/internal/column"
	"github.com/impactsim/impactsim/internal/piecewise"
)

// factor is a function of a uniform number, tabulated from each end of (0, 1), where it is singular.
type factor [2]*piecewise.Table

// newFactor takes a function of u and 1 - u, so that it can use whichever is small.
func newFactor(f func(u, rest float64) float64) *factor {
	return &factor{
		piecewise.Singular(func(u float64) float64 { return f(u, 1-u) }),
		piecewise.Singular(func(rest float64) float64 { return f(1-rest, rest) }),
	}
}

func (f *factor) at(u float64) float64 { return f[int(2*u)&1].At(0.5 - math.Abs(u-0.5)) }

func exponential(u, rest float64) float64 {
	if u < rest {
		return -math.Log(u)
	}
	return -math.Log1p(-rest)
}

// product draws a fair sign times two independent factors.
func (s source) product(angle, radius *factor) volumes {
	angles, radii := s.stream.Sub("angle"), s.stream.Sub("radius")
	uniforms := make([]float64, s.lanes)
	return func(tick int) []float64 {
		out, signs := make([]float64, s.lanes), s.stream.Coins(s.first, s.lanes, tick, 0.5)
		angles.Uniforms(out, s.first, tick)
		radii.Uniforms(uniforms, s.first, tick)
		for lane, u := range uniforms {
			out[lane] = column.Sign(signs, lane) * angle.at(out[lane]) * radius.at(u)
		}
		return out
	}
}

// student is Bailey's polar method (1994), scaled to that deviation.
func (s source) student(deviation, tail float64) volumes {
	return s.product(
		newFactor(func(u, _ float64) float64 { return math.Sin(math.Pi / 2 * u) }),
		newFactor(func(u, rest float64) float64 {
			return deviation * math.Sqrt((tail-2)*math.Expm1(2/tail*exponential(u, rest)))
		}))
}

// stable is the method of Chambers, Mallows and Stuck (1976).
func (s source) stable(scale, tail float64) volumes {
	return s.product(
		newFactor(func(u, rest float64) float64 {
			angle := math.Pi / 2 * u
			return math.Sin(tail*angle) * math.Pow(math.Sin(math.Pi/2*rest), -1/tail) * math.Pow(math.Cos((1-tail)*angle), 1/tail-1)
		}),
		newFactor(func(u, rest float64) float64 { return scale * math.Pow(exponential(u, rest), 1-1/tail) }))
}
