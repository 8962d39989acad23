package theory

import "math"

// vector holds the integrands that share their nodes.
type vector [3]float64

func (v *vector) add(weight float64, other vector) {
	v[0], v[1], v[2] = v[0]+weight*other[0], v[1]+weight*other[1], v[2]+weight*other[2]
}

// The 15-point Kronrod rule and the 7-point Gauss rule within it, on the right half of [-1, 1].
var kronrod = [...]struct{ node, weight, gaussWeight float64 }{
	{0.991455371120812639, 0.022935322010529225, 0},
	{0.949107912342758525, 0.063092092629978553, 0.129484966168869693},
	{0.864864423359769073, 0.104790010322250184, 0},
	{0.741531185599394440, 0.140653259715525919, 0.279705391489276668},
	{0.586087235467691130, 0.169004726639267903, 0},
	{0.405845151377397167, 0.190350578064785410, 0.381830050505118945},
	{0.207784955007898468, 0.204432940075298892, 0},
	{0, 0.209482141084727828 / 2, 0.417959183673469388 / 2},
}

const (
	// panelTolerance bounds the gap between the two rules. The error of the better one is far less.
	panelTolerance = 1e-8
	maxSplits      = 2000
)

// integrate halves each panel until the two rules agree, and gives NaN if they will not.
// If crowded, the nodes gather at the edges so as to smooth a square root there.
func integrate(f func(x float64) vector, edges []float64, crowded bool) (sum vector) {
	splits := 0
	for i, from := range edges[:len(edges)-1] {
		width := edges[i+1] - from
		var add func(middle, half float64) // over a part of [0, 1]
		add = func(middle, half float64) {
			var fine, coarse vector
			for _, k := range &kronrod {
				for _, u := range [2]float64{middle - half*k.node, middle + half*k.node} {
					stretch := half * width
					if crowded {
						u, stretch = u*u*(3-2*u), stretch*6*u*(1-u)
					}
					value := f(from + width*u)
					fine.add(stretch*k.weight, value)
					coarse.add(stretch*k.gaussWeight, value)
				}
			}
			agree := true
			for j := range fine {
				agree = agree && math.Abs(fine[j]-coarse[j]) <= panelTolerance*max(1, math.Abs(fine[j]))
			}
			if agree {
				sum.add(1, fine)
			} else if splits++; splits > maxSplits {
				sum.add(math.NaN(), fine)
			} else {
				add(middle-half/2, half/2)
				add(middle+half/2, half/2)
			}
		}
		add(0.5, 0.5)
	}
	return sum
}
