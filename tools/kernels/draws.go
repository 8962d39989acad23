package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// expandKey is the key schedule of AES-128.
func expandKey() {
	define("expandKey", "func(roundKeys []byte, low, high uint64)")
	out, key, word := base("roundKeys"), XMM(), XMM()
	VMOVQ(Load(Param("low"), GP64()), key)
	VPINSRQ(Imm(1), Load(Param("high"), GP64()), key, key)
	VMOVDQU(key, Mem{Base: out})
	for round, roundConstant := range []uint64{1, 2, 4, 8, 16, 32, 64, 128, 0x1b, 0x36} {
		VAESKEYGENASSIST(Imm(roundConstant), key, word)
		VPSHUFD(Imm(0xff), word, word)
		for _, bytes := range []uint64{4, 8} {
			shifted := XMM()
			VPSLLDQ(Imm(bytes), key, shifted)
			VPXOR(shifted, key, key)
		}
		VPXOR(word, key, key)
		VMOVDQU(key, Mem{Base: out, Disp: 16 * (round + 1)})
	}
	RET()
}

// keystream writes a multiple of eight blocks.
func keystream() {
	define("keystream", "func(out, roundKeys []byte, high, low uint64)")
	out, keys, counter, one, bigEndian := base("out"), base("roundKeys"), XMM(), XMM(), XMM()
	VBLENDPD(Imm(0b10), broadcast("low").AsX(), broadcast("high").AsX(), counter)
	VMOVDQU(vector("oneBlock", 0, 1), one)
	VMOVDQU(vector("bigEndian", 0x0001020304050607, 0x08090a0b0c0d0e0f), bigEndian)
	loop(length("out"), 128, func(i reg.GPVirtual) {
		blocks, key := []reg.VecVirtual{XMM(), XMM(), XMM(), XMM(), XMM(), XMM(), XMM(), XMM()}, XMM()
		for round := range 11 {
			VMOVDQU(Mem{Base: keys, Disp: 16 * round}, key)
			for n, block := range blocks {
				switch round {
				case 0:
					VPSHUFB(bigEndian, counter, block)
					VPADDQ(one, counter, counter)
					VPXOR(key, block, block)
				case 10:
					VAESENCLAST(key, block, block)
					VMOVDQU(block, Mem{Base: out, Index: i, Scale: 1, Disp: 16 * n})
				default:
					VAESENC(key, block, block)
				}
			}
		}
	})
	leave()
}

// takeCores stops at the first four that have a miss among them.
func takeCores() {
	define("takeCores", "func(draws, edges []float64) int")
	draws, edges := base("draws"), base("edges")
	// The top 52 bits, with the sign flipped, become a number from 2 to 4. The 53rd is added to that.
	fromTwo, three, lastBit := constant(0x400<<52|1<<51), number(3), number(0x1p-52)
	zero := zeros(1)[0]
	done := loop(length("draws"), 4, func(i reg.GPVirtual) {
		words, x, odd, rows := YMM(), YMM(), YMM(), [2]reg.VecVirtual{YMM(), YMM()}
		for lane := range 4 {
			layer := GP64()
			MOVL(doubles(draws, i).Offset(8*lane), layer.As32())
			ANDL(U32(1023), layer.As32())
			if row := rows[lane%2]; lane < 2 {
				VMOVUPD(doubles(edges, layer), row.AsX())
			} else {
				VINSERTF128(Imm(1), doubles(edges, layer), row, row)
			}
		}
		VMOVDQU(doubles(draws, i), words)
		VPSRLQ(Imm(12), words, x)
		VPXOR(fromTwo, x, x)
		VSUBPD(three, x, x)
		VPSLLQ(Imm(52), words, odd)
		VBLENDVPD(odd, lastBit, zero, odd)
		VADDPD(odd, x, x)
		edge, above, square := YMM(), YMM(), YMM()
		VUNPCKLPD(rows[1], rows[0], edge)
		VUNPCKHPD(rows[1], rows[0], above)
		VMULPD(edge, x, x)
		VMULPD(x, x, square)
		VMULPD(above, above, above)
		VCMPPD(Imm(notBelow), above, square, square)
		VTESTPD(square, square)
		JNZ(LabelRef("done"))
		VMOVUPD(x, doubles(draws, i))
	})
	Store(done, ReturnIndex(0))
	leave()
}
