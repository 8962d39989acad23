package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func addBits() {
	define("addBits", "func(counts []uint16, bits []byte)")
	counts, bits, ownBit := base("counts"), base("bits"), YMM()
	VMOVDQU(vector("laneBits", 0x0008_0004_0002_0001, 0x0080_0040_0020_0010, 0x0800_0400_0200_0100, 0x8000_4000_2000_1000), ownBit)
	loop(length("counts"), 16, func(i reg.GPVirtual) {
		set, sum, at := YMM(), YMM(), Mem{Base: counts, Index: i, Scale: 2}
		VPBROADCASTW(Mem{Base: bits}, set)
		ADDQ(Imm(2), bits)
		VPAND(ownBit, set, set)
		VPCMPEQW(ownBit, set, set)
		VMOVDQU(at, sum)
		VPSUBW(set, sum, sum)
		VMOVDQU(sum, at)
	})
	leave()
}

func highest() {
	define("highest", "func(levels []uint16) uint16")
	levels, top := base("levels"), zeros(1)[0]
	loop(length("levels"), 16, func(i reg.GPVirtual) { VPMAXUW(Mem{Base: levels, Index: i, Scale: 2}, top, top) })
	half, word := XMM(), GP32()
	VEXTRACTI128(Imm(1), top, half)
	VPMAXUW(top.AsX(), half, half)
	VPXOR(constant(1<<64-1).AsX(), half, half) // the processor can find only the least of eight
	VPHMINPOSUW(half, half)
	VMOVD(half, word)
	NOTL(word)
	Store(word.As16(), ReturnIndex(0))
	leave()
}

// byEntries runs a body for every eight lanes, with their entries of the table and their bits as 32-bit numbers.
// An entry beyond the table is held to its last, and reported.
func byEntries(body func(i reg.GPVirtual, entries, sides reg.VecVirtual)) {
	levels, bits, size := base("levels"), base("bits"), length("table")
	last, places, one, top := YMM(), YMM(), constant(1<<32|1), zeros(1)[0]
	DECQ(size)
	VMOVQ(size, last.AsX())
	VPBROADCASTD(last.AsX(), last)
	VMOVDQU(bitPlaces, places)
	loop(length("levels"), 8, func(i reg.GPVirtual) {
		entries, sides := YMM(), YMM()
		VPBROADCASTB(Mem{Base: bits}, sides)
		INCQ(bits)
		VPSRLVD(places, sides, sides)
		VPAND(one, sides, sides)
		VPMOVZXWD(Mem{Base: levels, Index: i, Scale: 2}, entries)
		VPADDD(entries, entries, entries)
		VPADDD(sides, entries, entries)
		VPMAXUD(entries, top, top)
		VPMINUD(last, entries, entries)
		body(i, entries, sides)
	})
	VPMAXUD(last, top, top)
	VPCMPEQD(last, top, top)
	returnAllSet(top)
}

var bitPlaces = vector("bitPlaces", 1<<32|0, 3<<32|2, 5<<32|4, 7<<32|6)

// half is the lower or the upper half of a vector.
func half(of reg.VecVirtual, which int) reg.Register {
	if which == 0 {
		return of.AsX()
	}
	upper := XMM()
	VEXTRACTI128(Imm(1), of, upper)
	return upper
}

// eachEntry takes eight entries out of a vector. Gathering instructions are no faster, and on some processors far slower.
func eachEntry(entries reg.VecVirtual, take func(lane int, entry reg.Register)) {
	for which := range 2 {
		four := half(entries, which)
		for pair := range 2 {
			both, lower := GP64(), GP64()
			if pair == 0 {
				VMOVQ(four, both)
			} else {
				VPEXTRQ(Imm(1), four, both)
			}
			MOVL(both.As32(), lower.As32())
			SHRQ(Imm(32), both)
			take(4*which+2*pair, lower)
			take(4*which+2*pair+1, both)
		}
	}
}

// gather loads the table's values at eight entries.
func gather(table reg.Register, entries reg.VecVirtual, also func(entry reg.Register)) (values [2]reg.VecVirtual) {
	eachEntry(entries, func(lane int, entry reg.Register) {
		value := YMM()
		VBROADCASTSD(doubles(table, entry), value)
		if lane%4 == 0 {
			values[lane/4] = value
		} else {
			VBLENDPD(Imm(1<<(lane%4)), value, values[lane/4], values[lane/4])
		}
		if also != nil {
			also(entry)
		}
	})
	return values
}

func pick() {
	define("pick", "func(out, table []float64, levels []uint16, bits []byte) bool")
	pickAnd(nil)
}

func pickAndCount() {
	define("pickAndCount", "func(out, table []float64, counts []uint32, levels []uint16, bits []byte) bool")
	counts := base("counts")
	pickAnd(func(entry reg.Register) { INCL(Mem{Base: counts, Index: entry, Scale: 4}) })
}

func pickAnd(also func(entry reg.Register)) {
	out, table := base("out"), base("table")
	byEntries(func(i reg.GPVirtual, entries, _ reg.VecVirtual) {
		for which, values := range gather(table, entries, also) {
			VMOVUPD(values, doubles(out, i).Offset(32*which))
		}
	})
}

func pay() {
	define("pay", "func(cash, fundamental, table []float64, levels []uint16, bits []byte) bool")
	cash, fundamental, table, minus := base("cash"), base("fundamental"), base("table"), constant(signBit)
	byEntries(func(i reg.GPVirtual, entries, sides reg.VecVirtual) {
		for which, paid := range gather(table, entries, nil) {
			flip := YMM()
			VPMOVZXDQ(half(sides, which), flip)
			VPSLLQ(Imm(63), flip, flip)
			VPXOR(minus, flip, flip)
			VADDPD(doubles(fundamental, i).Offset(32*which), paid, paid)
			VXORPD(flip, paid, paid)
			subtractFrom(doubles(cash, i).Offset(32*which), paid)
		}
	})
}
