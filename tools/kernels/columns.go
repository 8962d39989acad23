package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func addProducts() {
	define("addProducts", "func(sums, a, b []float64)")
	sums, a, b := base("sums"), base("a"), base("b")
	byFours(length("sums"), func(at func(reg.Register) Mem) {
		factor := YMM()
		VMOVUPD(at(a), factor)
		addProduct(at(sums), factor, at(b))
	})
	leave()
}

func addScaled() {
	define("addScaled", "func(sums, values []float64, scale float64)")
	sums, values, scale := base("sums"), base("values"), broadcast("scale")
	byFours(length("sums"), func(at func(reg.Register) Mem) { addProduct(at(sums), scale, at(values)) })
	leave()
}

func addProduct(sum Mem, a reg.VecVirtual, b Mem) {
	product := YMM()
	VMULPD(b, a, product)
	VADDPD(sum, product, product)
	VMOVUPD(product, sum)
}

func allWithin() {
	define("allWithin", "func(values []float64, bound float64) bool")
	values, bound, size, all := base("values"), broadcast("bound"), constant(signBit-1), constant(1<<64-1)
	loop(length("values"), 8, func(i reg.GPVirtual) {
		for half := range 2 {
			within := YMM()
			VANDPD(doubles(values, i).Offset(32*half), size, within)
			VCMPPD(Imm(lessOrEqual), bound, within, within)
			VANDPD(within, all, all)
		}
	})
	returnAllSet(all)
}

// countSet adds 1 to each of four counts whose mask is set.
func countSet(counts, i reg.Register, mask reg.VecVirtual) {
	high, sum, at := XMM(), XMM(), Mem{Base: counts, Index: i, Scale: 4}
	VEXTRACTF128(Imm(1), mask, high)
	VSHUFPS(Imm(0b10_00_10_00), high, mask.AsX(), high)
	VMOVDQU(at, sum)
	VPSUBD(high, sum, sum)
	VMOVDQU(sum, at)
}

func countUnequal() {
	define("countUnequal", "func(counts []uint32, a, b []float64)")
	counts, a, b := base("counts"), base("a"), base("b")
	loop(length("counts"), 4, func(i reg.GPVirtual) {
		differ := YMM()
		VMOVUPD(doubles(a, i), differ)
		VCMPPD(Imm(unequal), doubles(b, i), differ, differ)
		countSet(counts, i, differ)
	})
	leave()
}

func subtractFrom(cash Mem, paid reg.VecVirtual) {
	left := YMM()
	VMOVUPD(cash, left)
	VSUBPD(paid, left, left)
	VMOVUPD(left, cash)
}

func book() {
	define("book", "func(cash, position []float64, fills []uint32, bought, fundamental, prices []float64)")
	cash, position, fills, bought, fundamental, prices := base("cash"), base("position"), base("fills"), base("bought"), base("fundamental"), base("prices")
	zero := zeros(1)[0]
	loop(length("cash"), 4, func(i reg.GPVirtual) {
		volume, paid, held := YMM(), YMM(), YMM()
		VMOVUPD(doubles(bought, i), volume)
		VMOVUPD(doubles(fundamental, i), paid)
		VADDPD(doubles(prices, i), paid, paid)
		VMULPD(volume, paid, paid)
		subtractFrom(doubles(cash, i), paid)
		VADDPD(doubles(position, i), volume, held)
		VMOVUPD(held, doubles(position, i))
		VCMPPD(Imm(unequal), zero, volume, volume)
		countSet(fills, i, volume)
	})
	leave()
}
