package marketmaker

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/impactsim/impactsim/internal/numeric/kernel"
)

// rateGrid is a quadrature rule for one side of a prior, so its weights add up to ½.
type rateGrid struct{ rates, weights []float64 }

// gridSize is how many rates resolve any likelihood as sharp as that of so many trades under the flat
// prior. The rule's error falls as exp(-8 size²/trades), and the rest is for the crowding near zero.
func gridSize(prior ratePrior, trades float64) int {
	size := math.Sqrt(2*(trades+8*prior.k)) + 6
	return int(math.Ceil(size/kernel.WeighedTogether)) * kernel.WeighedTogether
}

// newRateGrid is Gauss's rule in y = s(s+δ)/(1+δ), where s is the rate over the cutoff. With δ = 0 the
// rates would be evenly spaced in arcsin s, in which a likelihood is equally wide everywhere. A small δ
// keeps s a smooth function of y at zero, where the side changes.
func newRateGrid(prior ratePrior, size int) (rateGrid, error) {
	delta := 10 / float64(size)
	singular := prior.k - (math.Ceil(prior.k) - 1) // the whole powers of the prior are smooth
	nodes, weights, err := gaussJacobi(singular, size)
	for i, y := range nodes {
		perNode := 2 * (1 + delta) / (delta + math.Sqrt(delta*delta+4*(1+delta)*y))
		s := y * perNode
		weights[i] *= math.Pow(perNode, singular-1) * math.Pow(s, prior.k-singular) / (2*s + delta)
		nodes[i] = prior.cutoff * s
	}
	floats.Scale(0.5/floats.Sum(weights), weights)
	return rateGrid{nodes, weights}, err
}

// gaussJacobi is the rule for the density k y^(k-1) on [0, 1]. Its nodes are the eigenvalues of the
// orthonormal polynomials' recurrence (Golub and Welsch, 1969), and its weights are Christoffel's.
func gaussJacobi(k float64, size int) (nodes, weights []float64, err error) {
	centres, links := make([]float64, size), make([]float64, size) // links[j] joins degrees j and j+1
	var fall float64
	for degree := range size {
		j := float64(degree)
		rise := (j + k) * (j + k) / ((2*j + k) * (2*j + k + 1))
		centres[degree] = rise + fall
		fall = (j + 1) * (j + 1) / ((2*j + k + 1) * (2*j + k + 2))
		links[degree] = math.Sqrt(rise * fall)
	}
	nodes, weights = append(nodes, centres...), make([]float64, size)
	if !(gonum.Implementation{}).Dsterf(size, nodes, append([]float64(nil), links...)) {
		err = errors.New("the maker's grid of rates did not converge")
	}
	for i, y := range nodes {
		value, below, squares := 1.0, 0.0, 0.0
		for j, link := range links {
			squares += value * value
			value, below = ((y-centres[j])*value-below)/link, link*value
		}
		weights[i] = 1 / squares
	}
	return nodes, weights, err
}

// moments are the weights times a power of the rates.
func (g rateGrid) moments(power float64) []float64 {
	moments := make([]float64, len(g.rates))
	for i, rate := range g.rates {
		moments[i] = g.weights[i] * math.Pow(rate, power)
	}
	return moments
}
