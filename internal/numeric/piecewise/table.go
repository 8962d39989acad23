// Package piecewise stands polynomials in for a costly function of one number.
package piecewise

import (
	"math"

	"github.com/impactsim/impactsim/internal/numeric/kernel"
)

// A piece is used only if it is this close to the function at both of its ends, where the error of
// Chebyshev interpolation peaks. Any other is halved, and what still fails, such as a kink, calls the function.
const (
	maxHalvings       = 6
	relativeTolerance = 1e-10
	absoluteTolerance = 1e-14
)

// Table fits each piece when it is first needed, so it serves one goroutine unless it is [Table.Filled].
// A value does not depend on what was asked before. The function may differ on the two sides of
// zero. Outside the table's range it is called itself.
type Table struct {
	f      func(float64) float64
	grid   kernel.Grid
	pieces []kernel.Polynomial // NaN unless one polynomial fits the whole piece
	parts  []*part             // nil until the piece is tried
}

// part is a piece or a part of one. If it has no polynomial, it has halves or has been given up.
type part struct {
	polynomial *kernel.Polynomial
	halves     *[2]part
}

const (
	pieceWidth = 1.0 / (1 << (52 - kernel.PieceShift))
	terms      = len(kernel.Polynomial{})
)

// Smooth tabulates f up to 10^12 in size. It suits a function that is smooth on each side of zero.
func Smooth(f func(float64) float64) *Table { return newTable(f, 0x1p-2, 0x1p-2, 0x1p40) }

// Singular tabulates f from 10^-6 to 1/2 in size. It suits a function that goes as a power or a
// logarithm at zero.
func Singular(f func(float64) float64) *Table { return newTable(f, 0, 0x1p-20, 0.5) }

func newTable(f func(float64) float64, offset, low, high float64) *Table {
	first := math.Float64bits(low) >> kernel.PieceShift
	count := 2 * (math.Float64bits(high)>>kernel.PieceShift - first)
	t := &Table{f: f, grid: kernel.Grid{Offset: offset, First: first}, pieces: make([]kernel.Polynomial, count), parts: make([]*part, count)}
	for i := range t.pieces {
		t.pieces[i][0] = math.NaN()
	}
	return t
}

// Filled fits every piece above zero, after which goroutines may share the table for such arguments.
func (t *Table) Filled() *Table {
	for piece := uint64(0); piece < uint64(len(t.pieces)); piece += 2 {
		t.fit(piece)
	}
	return t
}

// At returns f(x).
func (t *Table) At(x float64) float64 {
	piece, across := t.grid.Locate(x)
	if piece >= uint64(len(t.pieces)) {
		return t.f(x)
	}
	if y := kernel.At(&t.pieces[piece], across); !math.IsNaN(y) {
		return y
	}
	if t.parts[piece] == nil {
		t.fit(piece)
	}
	p := t.parts[piece]
	for p.halves != nil {
		half := int(across * (2 / pieceWidth))
		p, across = &p.halves[half], 2*across-float64(half)*pieceWidth
	}
	if p.polynomial == nil {
		return t.f(x)
	}
	return kernel.At(p.polynomial, across)
}

// Map writes outScale × At(inScale × x) for each x, several times faster. out may be xs.
func (t *Table) Map(out []float64, outScale float64, xs []float64, inScale float64) {
	for i := 0; i < len(xs); i++ {
		if i += kernel.MapPieces(out[i:], xs[i:], t.pieces, outScale, inScale, t.grid); i < len(xs) {
			out[i] = outScale * t.At(inScale*xs[i])
		}
	}
}

var nodes = func() (nodes [terms]float64) {
	for i := range nodes {
		nodes[i] = pieceWidth * (1 - math.Cos(math.Pi*(float64(i)+0.5)/float64(terms))) / 2
	}
	return nodes
}()

func (t *Table) fit(piece uint64) {
	low, high := math.Float64frombits((t.grid.First+piece/2)<<kernel.PieceShift), math.Float64frombits((t.grid.First+piece/2+1)<<kernel.PieceShift)
	sign := 1 - 2*float64(piece%2)
	whole := t.newPart(sign*(low-t.grid.Offset), sign*(high-t.grid.Offset), maxHalvings)
	if t.parts[piece] = &whole; whole.polynomial != nil {
		t.pieces[piece] = *whole.polynomial
	}
}

func (t *Table) newPart(from, to float64, halvings int) part {
	if c, fits := interpolate(func(across float64) float64 { return t.f(from + across/pieceWidth*(to-from)) }); fits {
		return part{polynomial: &c}
	}
	if halvings == 0 {
		return part{}
	}
	return part{halves: &[2]part{t.newPart(from, (from+to)/2, halvings-1), t.newPart((from+to)/2, to, halvings-1)}}
}

func interpolate(f func(across float64) float64) (c kernel.Polynomial, fits bool) {
	// Newton's divided differences, multiplied out into powers.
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

	for _, end := range []float64{0, pieceWidth} {
		want := f(end)
		if fits = math.Abs(kernel.At(&c, end)-want) <= relativeTolerance*math.Abs(want)+absoluteTolerance; !fits {
			return c, false
		}
	}
	return c, true
}
