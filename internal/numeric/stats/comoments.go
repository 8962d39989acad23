package stats

import (
	"math"
	"slices"
)

// CoMoments sums up a sample of vectors by its means and the sums of products of its deviations.
type CoMoments struct {
	Count    float64
	Mean     []float64
	Products []float64 // a square matrix, row by row
}

// CoMomentsOf takes a sample with one column per component, and leaves the columns centred.
func CoMomentsOf(columns [][]float64) CoMoments {
	size := len(columns)
	c := CoMoments{Mean: make([]float64, size), Products: make([]float64, size*size)}
	for i, column := range columns {
		c.Count, c.Mean[i] = float64(len(column)), Of(column).Mean
		for j := range column {
			column[j] -= c.Mean[i]
		}
		for j, earlier := range columns[:i+1] {
			sum := dot(column, earlier)
			c.Products[i*size+j], c.Products[j*size+i] = sum, sum
		}
	}
	return c
}

// dot is not BLAS's, which rounds differently as a slice's alignment varies. Its four sums do not
// wait for each other.
func dot(x, y []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		a, b, c, d = a+x[0]*y[0], b+x[1]*y[1], c+x[2]*y[2], d+x[3]*y[3]
	}
	for i := range x {
		a += x[i] * y[i]
	}
	return a + b + c + d
}

// Merge adds another sample of vectors of the same length.
func (c *CoMoments) Merge(other CoMoments) {
	if other.Count == 0 {
		return
	}
	if c.Count == 0 {
		*c = CoMoments{other.Count, slices.Clone(other.Mean), slices.Clone(other.Products)}
		return
	}
	n, size := c.Count+other.Count, len(c.Mean)
	for i := range size {
		for j := range size {
			cross := (other.Mean[i] - c.Mean[i]) * (other.Mean[j] - c.Mean[j]) * c.Count * other.Count / n
			c.Products[i*size+j] += other.Products[i*size+j] + cross
		}
	}
	for i := range size {
		c.Mean[i] += (other.Mean[i] - c.Mean[i]) * other.Count / n
	}
	c.Count = n
}

// SE is the standard error of a smooth function of the means, from its gradient (the delta method).
func (c CoMoments) SE(gradient []float64) float64 {
	if c.Count < 2 {
		return math.NaN()
	}
	var sum float64
	for i, gi := range gradient {
		for j, gj := range gradient {
			sum += gi * gj * c.Products[i*len(c.Mean)+j]
		}
	}
	return math.Sqrt(max(0, sum) / (c.Count - 1) / c.Count)
}

// MeanSE is the standard error of one component's mean.
func (c CoMoments) MeanSE(component int) float64 {
	gradient := make([]float64, component+1)
	gradient[component] = 1
	return c.SE(gradient)
}
