package kernel

import "math"

// PieceShift leaves a float64's exponent and six more bits, so each octave has 64 pieces.
const PieceShift = 52 - 6

// Polynomial has its terms from the constant one up.
type Polynomial = [5]float64

// At is the value of a polynomial.
func At(c *Polynomial, u float64) float64 {
	return c[0] + float64(u*(c[1]+float64(u*(c[2]+float64(u*(c[3]+float64(u*c[4])))))))
}

// Grid numbers pieces of the real line outwards from zero: the even ones above it, and the odd ones below.
type Grid struct {
	Offset float64 // added to the argument's size, so that the octaves need not crowd towards zero
	First  uint64  // the top bits of the first piece
}

// Locate gives the piece of x, and where x lies across it, from 0 to 1/64.
func (g Grid) Locate(x float64) (piece uint64, across float64) {
	const one = 0x3FF << 52
	bits := math.Float64bits(math.Abs(x) + g.Offset)
	return (bits>>PieceShift-g.First)<<1 | math.Float64bits(x)>>63, math.Float64frombits(bits&(1<<PieceShift-1)|one) - 1
}

// MapPieces writes outScale × the polynomial of the piece of inScale × x. It stops at the first x
// that has no piece or gives NaN, and returns how many it did. out may be xs.
func MapPieces(out, xs []float64, pieces []Polynomial, outScale, inScale float64, g Grid) int {
	return fastest.mapPieces(out[:len(xs)], xs, pieces, outScale, inScale, g.Offset, g.First)
}

func mapPieces(out, xs []float64, pieces []Polynomial, outScale, inScale, offset float64, first uint64) int {
	g, out := Grid{offset, first}, out[:len(xs)]
	for i, x := range xs {
		piece, across := g.Locate(inScale * x)
		if piece >= uint64(len(pieces)) {
			return i
		}
		y := At(&pieces[piece], across)
		if math.IsNaN(y) {
			return i
		}
		out[i] = outScale * y
	}
	return len(xs)
}
