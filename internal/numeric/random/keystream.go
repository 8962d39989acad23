package random

import "github.com/impactsim/impactsim/internal/numeric/kernel"

// The uses of a keystream, which its counter keeps apart.
const (
	forNormals = iota
	forCoins
	forCentred
)

// keystream writes AES-128 in counter mode under the stream's key, from a block on. Processors do that in hardware,
// several times faster than Philox, so the draws that every lane needs at every tick come from it.
// The counter is, big-endian: 2 bytes of use, 2 of draw, 4 of tick, 8 of block.
func (s Stream) keystream(out []byte, use, draw, tick int, block uint64) {
	kernel.Keystream(out, kernel.Key{Low: s.low, High: s.high}, uint64(use)<<48|uint64(draw)<<32|uint64(uint32(tick)), block)
}

// keyWords gives eight bytes to each episode from first on.
func (s Stream) keyWords(out []byte, use, tick int, first uint64) {
	if first%2 == 1 && len(out) > 0 { // an episode has half a block
		block := make([]byte, kernel.BlockBytes)
		s.keystream(block, use, 0, tick, first/2)
		out = out[copy(out, block[8:]):]
	}
	s.keystream(out, use, 0, tick, (first+1)/2)
}
