// Package piecewise stands polynomials in for a costly function of one number.
package piecewise

import "math"

// Each octave of the argument has 64 pieces, so the top bits of a float64 are a piece's index.
const (
	pieceShift = 52 - 6
	terms      = 5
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
	f func(float64) float64
	grid
	pieces []polynomial // NaN unless one polynomial fits the whole piece
	parts  []*part      // nil until the piece is tried
}

// part is a piece or a part of one. If it has no polynomial, it has halves or has been given up.
type part struct {
	polynomial *polynomial
	halves     *[2]part
}

// grid numbers the pieces outwards from zero: the even ones above it, and the odd ones below.
type grid struct {
	offset float64 // added to the argument's size, so that the octaves need not crowd towards zero
	first  uint64
}

// locate gives the piece of x, and where x lies across it, from 0 to 1/64.
func (g grid) locate(x float64) (piece uint64, across float64) {
	const one = 0x3FF << 52
	bits := math.Float64bits(math.Abs(x) + g.offset)
	return (bits>>pieceShift-g.first)<<1 | math.Float64bits(x)>>63, math.Float64frombits(bits&(1<<pieceShift-1)|one) - 1
}

const pieceWidth = 1.0 / (1 << (52 - pieceShift))

type polynomial [terms]float64

func (c *polynomial) at(u float64) float64 { return c[0] + u*(c[1]+u*(c[2]+u*(c[3]+u*c[4]))) }

// Smooth tabulates f up to 10^12 in size. It suits a function that is smooth on each side of zero.
func Smooth(f func(float64) float64) *Table { return newTable(f, 0x1p-2, 0x1p-2, 0x1p40) }

// Singular tabulates f from 10^-6 to 1/2 in size. It suits a function that goes as a power or a
// logarithm at zero.
func Singular(f func(float64) float64) *Table { return newTable(f, 0, 0x1p-20, 0.5) }

func newTable(f func(float64) float64, offset, low, high float64) *Table {
	first := math.Float64bits(low) >> pieceShift
	count := 2 * (math.Float64bits(high)>>pieceShift - first)
	t := &Table{f: f, grid: grid{offset, first}, pieces: make([]polynomial, count), parts: make([]*part, count)}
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
	piece, across := t.locate(x)
	if piece >= uint64(len(t.pieces)) {
		return t.f(x)
	}
	if y := t.pieces[piece].at(across); !math.IsNaN(y) {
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
	return p.polynomial.at(across)
}

// Map writes outScale × At(inScale × x) for each x, in a third of the time. out may be xs.
func (t *Table) Map(out []float64, outScale float64, xs []float64, inScale float64) {
	for i := 0; i < len(xs); i++ {
		if i += t.mapFitted(out[i:], outScale, xs[i:], inScale); i < len(xs) {
			out[i] = outScale * t.At(inScale*xs[i])
		}
	}
}

// mapFitted stops at the first x that has no polynomial, and returns how many it did.
// Having no call in it keeps the loop in registers.
func (t *Table) mapFitted(out []float64, outScale float64, xs []float64, inScale float64) int {
	g, pieces, out := t.grid, t.pieces, out[:len(xs)]
	for i, x := range xs {
		piece, across := g.locate(inScale * x)
		if piece >= uint64(len(pieces)) {
			return i
		}
		y := pieces[piece].at(across)
		if math.IsNaN(y) {
			return i
		}
		out[i] = outScale * y
	}
	return len(xs)
}

var nodes = func() (nodes [terms]float64) {
	for i := range nodes {
		nodes[i] = pieceWidth * (1 - math.Cos(math.Pi*(float64(i)+0.5)/terms)) / 2
	}
	return nodes
}()

func (t *Table) fit(piece uint64) {
	low, high := math.Float64frombits((t.first+piece/2)<<pieceShift), math.Float64frombits((t.first+piece/2+1)<<pieceShift)
	sign := 1 - 2*float64(piece%2)
	whole := t.newPart(sign*(low-t.offset), sign*(high-t.offset), maxHalvings)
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

func interpolate(f func(across float64) float64) (c polynomial, fits bool) {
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
		if fits = math.Abs(c.at(end)-want) <= relativeTolerance*math.Abs(want)+absoluteTolerance; !fits {
			return c, false
		}
	}
	return c, true
}
