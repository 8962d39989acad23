package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func addPowers(sums []reg.VecVirtual, deviation reg.VecVirtual) {
	square, cube := YMM(), YMM()
	VMULPD(deviation, deviation, square)
	VMULPD(square, deviation, cube)
	VADDPD(deviation, sums[0], sums[0])
	VADDPD(square, sums[1], sums[1])
	VADDPD(cube, sums[2], sums[2])
	VMULPD(square, square, square)
	VADDPD(square, sums[3], sums[3])
}

func powers() {
	define("powers", "func(values []float64, pivot float64) (s1, s2, s3, s4 float64)")
	values, pivot, sums := base("values"), broadcast("pivot"), zeros(4)
	byFours(length("values"), func(at func(reg.Register) Mem) {
		deviation := YMM()
		VMOVUPD(at(values), deviation)
		VSUBPD(pivot, deviation, deviation)
		addPowers(sums, deviation)
	})
	returnTotals(sums)
}

func signedPowers() {
	define("signedPowers", "func(a, b []float64, bits []byte, sign, origin, pivot float64) (s1, s2, s3, s4 float64)")
	a, b, bits, sign, origin, pivot := base("a"), base("b"), base("bits"), broadcast("sign"), broadcast("origin"), broadcast("pivot")
	minus, sums := constant(signBit), zeros(4)
	toTop := vector("bitsToTop", 63, 62, 61, 60, 59, 58, 57, 56)
	loop(length("a"), 8, func(i reg.GPVirtual) {
		sides := YMM()
		VPBROADCASTB(Mem{Base: bits}, sides)
		INCQ(bits)
		for which := range 2 {
			value, flip := YMM(), YMM()
			VPSLLVQ(toTop.Offset(32*which), sides, flip)
			VPANDN(minus, flip, flip)
			VMULPD(doubles(b, i).Offset(32*which), sign, value)
			VADDPD(doubles(a, i).Offset(32*which), value, value)
			VSUBPD(origin, value, value)
			VXORPD(flip, value, value)
			VSUBPD(pivot, value, value)
			addPowers(sums, value)
		}
	})
	returnTotals(sums)
}
