// Package piecewise stands polynomials in for a costly function of one number.
package piecewise

import "math"

// Each octave of the argument has 32 pieces, so the top bits of a float64 are a piece's index.
const (
	pieceShift = 52 - 5
	terms      = 8 // one cache line
)

// A piece is used only if it is this close to the function at both of its ends, where the error of
// Chebyshev interpolation peaks. Any other, such as one with a kink in it, calls the function.
const (
	relativeTolerance = 1e-11
	absoluteTolerance = 1e-14
)

// Table fits each piece when it is first needed, so it serves one goroutine unless it is [Table.Filled].
// A value does not depend on what was asked before. Outside its range it calls the function.
type Table struct {
	f      func(float64) float64
	offset float64 // added to the argument, so that the octaves need not crowd towards zero
	first  uint64
	pieces [][terms]float64 // NaN until fitted
	tried  []bool
}

// Smooth tabulates f from 0 to 10^12. It suits a function that is smooth at 0.
func Smooth(f func(float64) float64) *Table { return newTable(f, 0x1p-3, 0x1p-3, 0x1p40) }

// Singular tabulates f from 10^-6 to 1/2. It suits a function that goes as a power or a logarithm at 0.
func Singular(f func(float64) float64) *Table { return newTable(f, 0, 0x1p-20, 0.5) }

func newTable(f func(float64) float64, offset, low, high float64) *Table {
	first := math.Float64bits(low) >> pieceShift
	count := math.Float64bits(high)>>pieceShift - first
	t := &Table{f: f, offset: offset, first: first, pieces: make([][terms]float64, count), tried: make([]bool, count)}
	for i := range t.pieces {
		t.pieces[i][0] = math.NaN()
	}
	return t
}

// Filled fits every piece, after which goroutines may share the table.
func (t *Table) Filled() *Table {
	for i := range t.pieces {
		t.fit(uint64(i))
	}
	return t
}

// At returns f(x).
func (t *Table) At(x float64) float64 {
	bits := math.Float64bits(x + t.offset)
	i := bits>>pieceShift - t.first
	if i >= uint64(len(t.pieces)) {
		return t.f(x)
	}
	across := float64(int64(bits&(1<<pieceShift-1)))*(2.0/(1<<pieceShift)) - 1
	if y := polynomial(&t.pieces[i], across); !math.IsNaN(y) {
		return y
	}
	if t.tried[i] {
		return t.f(x)
	}
	t.fit(i)
	return t.At(x)
}

func polynomial(c *[terms]float64, u float64) float64 {
	uu := u * u
	return c[0] + c[1]*u + uu*(c[2]+c[3]*u+uu*(c[4]+c[5]*u+uu*(c[6]+c[7]*u)))
}

var nodes = func() (nodes [terms]float64) {
	for i := range nodes {
		nodes[i] = math.Cos(math.Pi * (float64(i) + 0.5) / terms)
	}
	return nodes
}()

func (t *Table) fit(piece uint64) {
	t.tried[piece] = true
	low, high := math.Float64frombits((t.first+piece)<<pieceShift), math.Float64frombits((t.first+piece+1)<<pieceShift)
	f := func(across float64) float64 { return t.f((low+high)/2 + across*(high-low)/2 - t.offset) }

	// Newton's divided differences, multiplied out into powers.
	var c [terms]float64
	for i, node := range nodes {
		c[i] = f(node)
	}
	for order := 1; order < terms; order++ {
		for i := terms - 1; i >= order; i-- {
			c[i] = (c[i] - c[i-1]) / (nodes[i] - nodes[i-order])
		}
	}
	for order := terms - 2; order >= 0; order-- {
		for i := order; i < terms-1; i++ {
			c[i] -= nodes[order] * c[i+1]
		}
	}

	for _, end := range []float64{-1, 1} {
		want := f(end)
		if fits := math.Abs(polynomial(&c, end)-want) <= relativeTolerance*math.Abs(want)+absoluteTolerance; !fits {
			return
		}
	}
	t.pieces[piece] = c
}
