package random

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
)

// The uses of a keystream, which its counter keeps apart.
const (
	forNormals = iota
	forCoins
	forCentred
)

// keystream is AES-128 in counter mode under the stream's key. Processors do that in hardware, several
// times faster than Philox, so the draws that every lane needs at every tick come from it.
type keystream struct{ cipher cipher.Block }

func (s Stream) keystream() keystream {
	key := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(make([]byte, 0, 16), s.low), s.high)
	block, _ := aes.NewCipher(key) // fails only for a key of another length
	return keystream{block}
}

// from starts at a block. The counter is, big-endian: 2 bytes of use, 2 of draw, 4 of tick, 8 of block.
func (k keystream) from(use, draw, tick int, block uint64) cipher.Stream {
	var counter [aes.BlockSize]byte
	binary.BigEndian.PutUint64(counter[:], uint64(use)<<48|uint64(draw)<<32|uint64(uint32(tick)))
	binary.BigEndian.PutUint64(counter[8:], block)
	return cipher.NewCTR(k.cipher, counter[:])
}

// words gives eight bytes to each episode from first on.
func (k keystream) words(use, tick int, first uint64) cipher.Stream {
	stream := k.from(use, 0, tick, first/2)
	if first%2 == 1 { // an episode has half a block
		fill(make([]byte, 8), stream)
	}
	return stream
}

func fill(out []byte, stream cipher.Stream) {
	clear(out)
	stream.XORKeyStream(out, out)
}
