// Package kernel has the loops that run for every lane at every tick. Each is written in plain Go, which
// says what it does. Where the processor has AVX2, assembly from tools/kernels takes its place, with the same
// result to the last bit: the plain loops add in the same order, and their conversions forbid fused steps.
//
// A bit column has lane i in bit i%8 of byte i/8.
package kernel

// loops is one way of running the kernels. Their columns are all of one length, which is a multiple
// of eight unless a comment says otherwise.
type loops struct {
	addProducts  func(sums, a, b []float64)
	addScaled    func(sums, values []float64, scale float64)
	allWithin    func(values []float64, bound float64) bool
	countUnequal func(counts []uint32, a, b []float64)
	book         func(cash, position []float64, fills []uint32, bought, fundamental, prices []float64)

	addBits func(counts []uint16, bits []byte) // a multiple of sixteen
	highest func(levels []uint16) uint16       // the same
	// These three report whether every index was in the table.
	pick         func(out, table []float64, levels []uint16, bits []byte) bool
	pickAndCount func(out, table []float64, counts []uint32, levels []uint16, bits []byte) bool
	pay          func(cash, fundamental, table []float64, levels []uint16, bits []byte) bool

	powers       func(values []float64, pivot float64) (s1, s2, s3, s4 float64)
	signedPowers func(a, b []float64, bits []byte, sign, origin, pivot float64) (s1, s2, s3, s4 float64)

	// These have any length. They do as much as they can, up to the first number that needs more care.
	takeCores func(draws []float64, edges *[Layers + 1]float64) int
	mapPieces func(out, xs []float64, pieces []Polynomial, outScale, inScale, offset float64, first uint64) int

	keystream func(out []byte, key Key, high, low uint64)

	// A multiple of WeighedTogether.
	weigh func(rows, likelihoods, weights []float64, newOdds, newSum float64) (odds, sum, second float64)
	shift func(to, from, rates []float64, first, second, third, fourth float64)
}

var plain = loops{
	addProducts: addProducts, addScaled: addScaled, allWithin: allWithin, countUnequal: countUnequal, book: book,
	addBits: addBits, highest: highest, pick: pick, pickAndCount: pickAndCount, pay: pay,
	powers: powers, signedPowers: signedPowers, takeCores: takeCores, mapPieces: mapPieces,
	keystream: keystream, weigh: weigh, shift: shift,
}

// fastest is what this processor can run.
var fastest = vectorised(plain)

func eights(lanes int) int   { return lanes &^ 7 }
func sixteens(lanes int) int { return lanes &^ 15 }

func bit(bits []byte, lane int) uint { return uint(bits[lane>>3]>>(lane&7)) & 1 }

// signs is indexed by a bit, since a branch on it would be mispredicted in every other lane.
var signs = [2]float64{-1, 1}
