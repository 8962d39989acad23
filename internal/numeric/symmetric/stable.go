package symmetric

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/impactsim/impactsim/internal/numeric/piecewise"
)

// stableLaw tabulates, for x ≥ 0, the law whose characteristic function is exp(-|s|^tail).
// Its shortfall is E[max(X - x, 0)].
type stableLaw struct {
	tail                         float64
	density, survival, shortfall func() *piecewise.Table
}

// A law takes some tens of milliseconds to tabulate, and every batch of a run wants the same one.
var stableLaws = struct {
	sync.Mutex
	byTail map[float64]*stableLaw
}{byTail: map[float64]*stableLaw{}}

const keptStableLaws = 32

func sharedStableLaw(tail float64) *stableLaw {
	stableLaws.Lock()
	defer stableLaws.Unlock()
	if stableLaws.byTail[tail] == nil {
		if len(stableLaws.byTail) == keptStableLaws {
			clear(stableLaws.byTail)
		}
		stableLaws.byTail[tail] = newStableLaw(tail)
	}
	return stableLaws.byTail[tail]
}

// seriesFrom is where the series in x^-tail takes over. It diverges for tails above 1, but from
// here on only after its terms have fallen below 1e-25.
const seriesFrom = 16

func newStableLaw(tail float64) *stableLaw {
	// near gives the function from the Fourier integral of the same order.
	table := func(order int, near func(x float64, integral complex128) float64) func() *piecewise.Table {
		return sync.OnceValue(func() *piecewise.Table {
			path, far := newRay(tail), tailSeries(tail, order)
			return piecewise.Smooth(func(x float64) float64 {
				if x >= seriesFrom {
					return far(x)
				}
				return near(x, path.integral(x, order))
			}).Filled()
		})
	}
	return &stableLaw{
		tail:     tail,
		density:  table(0, func(_ float64, integral complex128) float64 { return real(integral) / math.Pi }),
		survival: table(1, func(x float64, integral complex128) float64 { return 0.5 - x*real(integral)/math.Pi }),
		shortfall: table(2, func(x float64, integral complex128) float64 {
			return (math.Gamma(1-1/tail)+x*x*real(integral))/math.Pi - x/2
		}),
	}
}

// tailSeries is Bergström's series for the density, integrated order times from infinity.
func tailSeries(tail float64, order int) func(x float64) float64 {
	var coefficients [24]float64
	factorial := 1.0
	for i := range coefficients {
		k := float64(i + 1)
		factorial *= k
		coefficients[i] = math.Gamma(k*tail+1-float64(order)) / factorial * math.Sin(k*math.Pi*(1-tail/2)) / math.Pi
	}
	return func(x float64) float64 {
		var sum float64
		small := math.Pow(x, -tail)
		for i := range coefficients {
			sum = (sum + coefficients[len(coefficients)-1-i]) * small
		}
		return sum * math.Pow(x, float64(order-1))
	}
}

// ray is a quadrature for ∫ g(s) exp(-s^tail) ds from 0 to infinity, along a line turned into the
// complex plane, where exp(ixs) decays and hardly oscillates. Unlike Zolotarev's integral, it has
// no trouble with a tail near 1.
type ray struct{ points, weights []complex128 }

// newRay is the trapezoid rule in u, with |s| = exp(u - exp(-u)) / 64.
func newRay(tail float64) ray {
	angle := math.Pi / (4 * tail)
	step := min(angle/7, 0.1) // the error falls as exp(-2π angle/step)
	var r ray
	for i := math.Floor(-3.7 / step); ; i++ {
		u := i * step
		size := math.Exp(u-math.Exp(-u)) / 64
		power := cmplx.Rect(math.Pow(size, tail), angle*tail)
		if real(power) > 48 {
			return r
		}
		point := cmplx.Rect(size, angle)
		r.points = append(r.points, point)
		r.weights = append(r.weights, cmplx.Exp(-power)*point*complex(step*(1+math.Exp(-u)), 0))
	}
}

// integral takes for g the remainder of exp(ixs) after order terms of its series, over (ixs)^order.
func (r ray) integral(x float64, order int) (sum complex128) {
	for i, point := range r.points {
		sum += r.weights[i] * expRemainder(complex(0, x)*point, order)
	}
	return sum
}

// expRemainder is exp(w), (exp(w) - 1)/w or (exp(w) - 1 - w)/w², for order 0, 1 or 2.
func expRemainder(w complex128, order int) complex128 {
	square := real(w)*real(w) + imag(w)*imag(w)
	if square < 1.0/16 {
		sum := complex(1, 0)
		for n := order + 12; n > order; n-- {
			sum = 1 + sum*w*complex(1/float64(n), 0)
		}
		return sum * complex(1/float64(max(1, order)), 0)
	}
	remainder, inverse := cmplx.Exp(w), complex(real(w)/square, -imag(w)/square)
	for range order {
		remainder = (remainder - 1) * inverse
	}
	return remainder
}
