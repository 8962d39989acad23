// This program writes the assembly of internal/numeric/kernel, whose files and functions have the same names
// and say what each does. It is a module of its own, so that users do not download avo.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	for _, write := range []func(){
		addProducts, addScaled, allWithin, countUnequal, book, addBits, highest, pick, pickAndCount, pay,
		powers, signedPowers, expandKey, keystream, takeCores, mapPieces, weigh, shift,
	} {
		write()
	}
	Generate()
}

// The predicates of VCMPPD.
const (
	unordered   = 3
	unequal     = 4
	notBelow    = 5
	lessOrEqual = 2
)

const signBit = 1 << 63

func define(name, signature string) {
	TEXT(name+"AVX", NOSPLIT, signature)
	Pragma("noescape")
}

func leave() {
	VZEROUPPER()
	RET()
}

func base(name string) reg.Register   { return Load(Param(name).Base(), GP64()) }
func length(name string) reg.Register { return Load(Param(name).Len(), GP64()) }

// broadcast is an argument of eight bytes, four times over.
func broadcast(name string) reg.VecVirtual {
	address, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	all := YMM()
	VBROADCASTSD(address.Addr, all)
	return all
}

func repeated(word reg.Register) reg.VecVirtual {
	all := YMM()
	VMOVQ(word, all.AsX())
	VPBROADCASTQ(all.AsX(), all)
	return all
}

func constant(word uint64) reg.VecVirtual {
	scalar := GP64()
	MOVQ(U64(word), scalar)
	return repeated(scalar)
}

func number(value float64) reg.VecVirtual { return constant(math.Float64bits(value)) }

// vector is some words, in memory.
func vector(name string, words ...uint64) Mem {
	at := GLOBL(name, RODATA|NOPTR)
	for i, word := range words {
		DATA(8*i, U64(word))
	}
	return at
}

func zeros(count int) (all []reg.VecVirtual) {
	for range count {
		zero := YMM()
		VPXOR(zero, zero, zero)
		all = append(all, zero)
	}
	return all
}

// loop repeats a body while i, which it returns, is below size. The body may jump to "done".
func loop(size reg.Register, step int32, body func(i reg.GPVirtual)) reg.GPVirtual {
	i := GP64()
	XORQ(i, i)
	TESTQ(size, size)
	JZ(LabelRef("done"))
	Label("next")
	body(i)
	ADDQ(U32(step), i)
	CMPQ(i, size)
	JL(LabelRef("next"))
	Label("done")
	return i
}

func doubles(column, i reg.Register) Mem { return Mem{Base: column, Index: i, Scale: 8} }

func byFours(size reg.Register, body func(at func(column reg.Register) Mem)) {
	loop(size, 4, func(i reg.GPVirtual) { body(func(column reg.Register) Mem { return doubles(column, i) }) })
}

// returnTotals adds up each vector as (0 + 2) + (1 + 3).
func returnTotals(totals []reg.VecVirtual) {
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

// returnAllSet returns whether a mask is true throughout.
func returnAllSet(mask reg.VecVirtual) {
	bits, all := GP32(), GP8()
	VPMOVMSKB(mask, bits)
	CMPL(bits, I8(-1))
	SETEQ(all)
	Store(all, ReturnIndex(0))
	leave()
}
