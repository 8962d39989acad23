package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func weigh() {
	define("weigh", "func(rows, likelihoods, weights []float64, newOdds, newSum float64) (odds, sum, second float64)")
	odds, likelihoods, first, size := base("rows"), base("likelihoods"), base("weights"), length("likelihoods")
	sums, second := GP64(), GP64()
	LEAQ(Mem{Base: odds, Index: size, Scale: 8}, sums)
	LEAQ(Mem{Base: first, Index: size, Scale: 8}, second)
	newOdds, newSum, totals := broadcast("newOdds"), broadcast("newSum"), zeros(3)
	byFours(size, func(at func(reg.Register) Mem) {
		likelihood, weight, o, s := YMM(), YMM(), YMM(), YMM()
		VMOVUPD(at(likelihoods), likelihood)
		VMOVUPD(at(first), weight)
		VADDPD(at(odds), newOdds, o)
		VADDPD(at(sums), newSum, s)
		VMULPD(likelihood, o, o)
		VMULPD(likelihood, s, s)
		VMOVUPD(o, at(odds))
		VMOVUPD(s, at(sums))
		for i, factors := range [][2]Op{{weight, o}, {weight, s}, {at(second), o}} {
			product := YMM()
			VMULPD(factors[0], factors[1], product)
			VADDPD(product, totals[i], totals[i])
		}
	})
	returnTotals(totals)
}

func shift() {
	define("shift", "func(to, from, rates []float64, first, second, third, fourth float64)")
	to, from, rates, size := base("to"), base("from"), base("rates"), length("to")
	terms, fourth := []reg.VecVirtual{broadcast("third"), broadcast("second"), broadcast("first")}, broadcast("fourth")
	byFours(size, func(at func(reg.Register) Mem) {
		rate, series, old := YMM(), YMM(), YMM()
		VMOVUPD(at(rates), rate)
		VMOVUPD(at(from), old)
		VMULPD(rate, fourth, series)
		for _, term := range terms {
			VADDPD(term, series, series)
			VMULPD(rate, series, series)
		}
		VMULPD(old, series, series)
		VADDPD(old, series, series)
		VMOVUPD(series, at(to))
	})
	leave()
}
