package kernel

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"math"
)

// BlockBytes is the size of one block of a keystream.
const BlockBytes = aes.BlockSize

// Key is the 16 bytes of an AES-128 key, as two little-endian words.
type Key struct{ Low, High uint64 }

// Keystream writes AES-128 in counter mode. The first counter is high and then low, both big-endian, and low must not overflow.
func Keystream(out []byte, key Key, high, low uint64) { fastest.keystream(out, key, high, low) }

func keystream(out []byte, key Key, high, low uint64) {
	var bytes, counter [BlockBytes]byte
	binary.LittleEndian.PutUint64(bytes[:], key.Low)
	binary.LittleEndian.PutUint64(bytes[8:], key.High)
	binary.BigEndian.PutUint64(counter[:], high)
	binary.BigEndian.PutUint64(counter[8:], low)
	block, _ := aes.NewCipher(bytes[:]) // fails only for a key of another length
	clear(out)
	cipher.NewCTR(block, counter[:]).XORKeyStream(out, out)
}

// Layers is the height of a ziggurat.
const Layers = 1024

// Candidate takes a layer from a word's low 10 bits, and a point across it from the high 53. edges are
// the layers' half-widths. A point is in the layer's core if it is also under the layer above.
func Candidate(word uint64, edges *[Layers + 1]float64) (layer int, x float64, inCore bool) {
	layer = int(word % Layers)
	x = float64(int64(word)>>11) * 0x1p-52 * edges[layer]
	return layer, x, x*x < edges[layer+1]*edges[layer+1]
}

// TakeCores turns random words into their candidates, up to the first that is not in its core, and returns how many.
func TakeCores(draws []float64, edges *[Layers + 1]float64) int {
	return fastest.takeCores(draws, edges)
}

func takeCores(draws []float64, edges *[Layers + 1]float64) int {
	for i := range draws {
		_, x, inCore := Candidate(math.Float64bits(draws[i]), edges)
		if !inCore {
			return i
		}
		draws[i] = x
	}
	return len(draws)
}
