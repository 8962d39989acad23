package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// mapPieces stops at the first four that it cannot do.
func mapPieces() {
	const shift = 52 - 6
	define("mapPieces", "func(out, xs []float64, pieces [][5]float64, outScale, inScale, offset float64, first uint64) int")
	out, xs, pieces, count := base("out"), base("xs"), base("pieces"), length("pieces")
	outScale, inScale, offset, first := broadcast("outScale"), broadcast("inScale"), broadcast("offset"), broadcast("first")
	size, fraction, one := constant(signBit-1), constant(1<<shift-1), number(1)
	done := loop(length("xs"), 4, func(i reg.GPVirtual) {
		x, across, piece := YMM(), YMM(), YMM()
		VMULPD(doubles(xs, i), inScale, x)
		VANDPD(size, x, across)
		VADDPD(offset, across, across)
		VPSRLQ(Imm(shift), across, piece)
		VPSUBQ(first, piece, piece)
		VPADDQ(piece, piece, piece)
		VPSRLQ(Imm(63), x, x)
		VPOR(x, piece, piece)
		VANDPD(fraction, across, across)
		VORPD(one, across, across)
		VSUBPD(one, across, across)

		var rows [4]Mem
		for which := range 2 {
			two, at := half(piece, which), [2]reg.GPVirtual{GP64(), GP64()}
			VMOVQ(two, at[0])
			VPEXTRQ(Imm(1), two, at[1])
			for lane, index := range at {
				CMPQ(index, count)
				JCC(LabelRef("done"))
				LEAQ(Mem{Base: index, Index: index, Scale: 4}, index)
				rows[2*which+lane] = doubles(pieces, index)
			}
		}
		// twoTerms are a term and the next, of each of the four polynomials.
		twoTerms := func(term int) (lower, upper reg.VecVirtual) {
			even, odd, lower, upper := YMM(), YMM(), YMM(), YMM()
			for lane, into := range []reg.VecVirtual{even, odd} {
				VBROADCASTF128(rows[lane].Offset(8*term), into)
				VINSERTF128(Imm(1), rows[lane+2].Offset(8*term), into, into)
			}
			VUNPCKLPD(odd, even, lower)
			VUNPCKHPD(odd, even, upper)
			return lower, upper
		}
		_, y := twoTerms(3)
		for _, term := range []int{2, 0} {
			lower, upper := twoTerms(term)
			for _, next := range []reg.VecVirtual{upper, lower} {
				VMULPD(across, y, y)
				VADDPD(next, y, y)
			}
		}
		VCMPPD(Imm(unordered), y, y, x)
		VTESTPD(x, x)
		JNZ(LabelRef("done"))
		VMULPD(outScale, y, y)
		VMOVUPD(y, doubles(out, i))
	})
	Store(done, ReturnIndex(0))
	leave()
}
