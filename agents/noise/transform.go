package noise

import (
	"math"
	"math/bits"
	"math/cmplx"
)

// transform is a discrete Fourier transform cut down for sampling, which makes it several times
// faster than gonum's: its inputs are taken in scrambled order, as independent draws may be, and only
// its first outputs are worked out. It splits the modes into a few blocks of a power of two.
type transform struct {
	blocks, block int
	passes        [][][3]complex128 // the twiddles of each radix-4 pass after the first
	halves        []complex128      // those of a last radix-2 pass, if one is needed
	turns         []complex128      // by output, those that join the blocks
}

// newTransform has at least that many modes. It must be prepared before it is applied.
func newTransform(least int) *transform {
	t := &transform{}
	for _, blocks := range []int{2, 3, 5} {
		if block := max(4, 1<<bits.Len(uint((least-1)/blocks))); t.block == 0 || blocks*block < t.size() {
			t.blocks, t.block = blocks, block
		}
	}
	return t
}

func (t *transform) prepare(outputs int) {
	root := func(power, of int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(power)/float64(of)) }
	done := 4
	for ; 4*done <= t.block; done *= 4 {
		twiddles := make([][3]complex128, done)
		for i := range twiddles {
			twiddles[i] = [3]complex128{root(2*i, 4*done), root(i, 4*done), root(3*i, 4*done)}
		}
		t.passes = append(t.passes, twiddles)
	}
	t.halves, t.turns = make([]complex128, t.block-done), make([]complex128, outputs)
	for i := range t.halves {
		t.halves[i] = root(i, t.block)
	}
	for i := range t.turns {
		t.turns[i] = root(i, t.size())
	}
}

func (t *transform) size() int { return t.blocks * t.block }

// modeAt is the mode whose input stands at a place.
func (t *transform) modeAt(place int) int {
	reversed := bits.Reverse(uint(place%t.block)) >> (bits.UintSize - bits.TrailingZeros(uint(t.block)))
	return place/t.block + t.blocks*int(reversed)
}

// load makes the first pass over some modes. The shocks are pairs of a real and an imaginary part.
func load(work []complex128, amplitudes, shocks []float64) {
	for i := 0; i < len(work); i += 4 {
		x, a, s := (*[4]complex128)(work[i:]), (*[4]float64)(amplitudes[i:]), (*[8]float64)(shocks[2*i:])
		x[0], x[1], x[2], x[3] = butterfly(
			complex(a[0]*s[0], a[0]*s[1]), complex(a[1]*s[2], a[1]*s[3]), complex(a[2]*s[4], a[2]*s[5]), complex(a[3]*s[6], a[3]*s[7]))
	}
}

// apply writes Σ amplitude × shock × exp(-2πi mode j / size) for each output j, once every mode is loaded into work.
func (t *transform) apply(out, work []complex128) {
	for _, twiddles := range t.passes {
		for n, rest := len(twiddles), work; len(rest) > 0; rest = rest[4*n:] {
			a, b, c, d := rest[:n], rest[n:][:n], rest[2*n:][:n], rest[3*n:][:n]
			for i := range twiddles {
				w := &twiddles[i]
				a[i], b[i], c[i], d[i] = butterfly(a[i], b[i]*w[0], c[i]*w[1], d[i]*w[2])
			}
		}
	}
	for n, rest := len(t.halves), work; n > 0 && len(rest) > 0; rest = rest[2*n:] {
		a, b := rest[:n], rest[n:][:n]
		for i, w := range t.halves {
			turned := b[i] * w
			a[i], b[i] = a[i]+turned, a[i]-turned
		}
	}

	// Horner's rule joins the blocks, each of which repeats along the outputs.
	for from := 0; from < len(out); from += t.block {
		part := out[from:min(from+t.block, len(out))]
		turns := t.turns[from:][:len(part)]
		copy(part, work[(t.blocks-1)*t.block:])
		for block := t.blocks - 2; block >= 0; block-- {
			for i, term := range work[block*t.block:][:len(part)] {
				part[i] = part[i]*turns[i] + term
			}
		}
	}
}

// butterfly transforms four inputs that are in bit-reversed order.
func butterfly(a, b, c, d complex128) (_, _, _, _ complex128) {
	a, b, c, d = a+b, a-b, c+d, c-d
	d = complex(imag(d), -real(d))
	return a + c, b + d, a - c, b - d
}
