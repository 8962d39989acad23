package kernel

import "github.com/klauspost/cpuid/v2"

func vectorised(l loops) loops {
	if !cpuid.CPU.Supports(cpuid.AVX, cpuid.AVX2) {
		return l
	}
	l.addProducts, l.addScaled, l.allWithin, l.countUnequal, l.book = addProductsAVX, addScaledAVX, allWithinAVX, countUnequalAVX, bookAVX
	l.addBits, l.highest, l.pick, l.pickAndCount, l.pay = addBitsAVX, highestAVX, pickAVX, pickAndCountAVX, payAVX
	l.powers, l.signedPowers, l.weigh, l.shift = powersAVX, signedPowersAVX, weighAVX, shiftAVX
	l.takeCores = func(draws []float64, edges *[Layers + 1]float64) int {
		done := takeCoresAVX(draws[:len(draws)&^3], edges[:])
		return done + takeCores(draws[done:], edges)
	}
	l.mapPieces = func(out, xs []float64, pieces []Polynomial, outScale, inScale, offset float64, first uint64) int {
		done := mapPiecesAVX(out, xs[:len(xs)&^3], pieces, outScale, inScale, offset, first)
		return done + mapPieces(out[done:], xs[done:], pieces, outScale, inScale, offset, first)
	}
	if cpuid.CPU.Supports(cpuid.AESNI) {
		l.keystream = keystreamByEights
	}
	return l
}

// keystreamByEights saves the library's setting up of a cipher, and its two more passes over the bytes.
func keystreamByEights(out []byte, key Key, high, low uint64) {
	var (
		roundKeys [11 * BlockBytes]byte
		last      [8 * BlockBytes]byte
	)
	expandKeyAVX(roundKeys[:], key.Low, key.High)
	whole := len(out) / len(last) * len(last)
	keystreamAVX(out[:whole], roundKeys[:], high, low)
	if whole < len(out) {
		keystreamAVX(last[:], roundKeys[:], high, low+uint64(whole/BlockBytes))
		copy(out[whole:], last[:])
	}
}
