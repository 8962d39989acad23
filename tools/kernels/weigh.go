// This program writes marketmaker's vector kernels. It is a module of its own, so that users do not download avo.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	weigh()
	shift()
	Generate()
}

func base(name string) reg.Register { return Load(Param(name).Base(), GP64()) }

func broadcast(name string) reg.VecVirtual {
	address, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	all := YMM()
	VBROADCASTSD(address.Addr, all)
	return all
}

// byFours repeats a body for every four of size numbers, of which there are at least four.
func byFours(size reg.Register, body func(at func(column reg.Register) Mem)) {
	i := GP64()
	XORQ(i, i)
	Label("next")
	body(func(column reg.Register) Mem { return Mem{Base: column, Index: i, Scale: 8} })
	ADDQ(Imm(4), i)
	CMPQ(i, size)
	JL(LabelRef("next"))
}

func weigh() {
	TEXT("weighAVX", NOSPLIT, "func(rows, likelihoods, weights []float64, newOdds, newSum float64) (odds, sum, second float64)")
	odds, likelihoods, first, size := base("rows"), base("likelihoods"), base("weights"), Load(Param("likelihoods").Len(), GP64())
	sums, second := GP64(), GP64()
	LEAQ(Mem{Base: odds, Index: size, Scale: 8}, sums)
	LEAQ(Mem{Base: first, Index: size, Scale: 8}, second)
	newOdds, newSum, totals := broadcast("newOdds"), broadcast("newSum"), []reg.VecVirtual{YMM(), YMM(), YMM()}
	for _, total := range totals {
		VXORPD(total, total, total)
	}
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
	for _, total := range totals {
		high := XMM()
		VEXTRACTF128(Imm(1), total, high)
		VADDPD(high, total.AsX(), total.AsX())
		VHADDPD(total.AsX(), total.AsX(), total.AsX())
	}
	VZEROUPPER()
	for i, total := range totals {
		Store(total.AsX(), ReturnIndex(i))
	}
	RET()
}

func shift() {
	TEXT("shiftAVX", NOSPLIT, "func(to, from, rates []float64, first, second, third, fourth float64)")
	to, from, rates, size := base("to"), base("from"), base("rates"), Load(Param("to").Len(), GP64())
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
	VZEROUPPER()
	RET()
}
