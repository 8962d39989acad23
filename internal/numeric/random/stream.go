// Package random gives keyed random streams: every draw is a function of the seed, the stream's
// name, the episode and the tick, so nothing depends on the order in which draws are made.
package random

import (
	"crypto/sha256"
	"encoding/binary"
	"math/bits"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Stream is the key of two counter-based generators from Salmon, Moraes, Dror and Shaw, "Parallel random
// numbers: as easy as 1, 2, 3", 2011. Uniform numbers come from Philox4x64-10, which NumPy has too.
// Coins and normals come from AES-128.
type Stream struct{ low, high uint64 }

// New returns the stream of that name under an experiment's seed.
func New(seed uint64, name string) Stream { return Stream{low: seed}.Sub(name) }

// Sub returns an independent stream. Its key is the first 16 bytes of the SHA-256 of this key and
// the name, all words little-endian.
func (s Stream) Sub(name string) Stream {
	input := binary.LittleEndian.AppendUint64(nil, s.low)
	input = binary.LittleEndian.AppendUint64(input, s.high)
	sum := sha256.Sum256(append(input, name...))
	return Stream{binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:])}
}

// FromKey returns the stream that a message names.
func FromKey(key *pb.StreamKey) Stream { return Stream{key.GetLow(), key.GetHigh()} }

// Key returns the stream as a message.
func (s Stream) Key() *pb.StreamKey { return &pb.StreamKey{Low: s.low, High: s.high} }

const (
	rounds                   = 10
	multiplier0, multiplier1 = 0xD2E7470EE14C6C93, 0xCA5A826395121157
	keyStep0, keyStep1       = 0x9E3779B97F4A7C15, 0xBB67AE8584CAA73B
)

func round(c0, c1, c2, c3, k0, k1 uint64) (w0, w1, w2, w3 uint64) {
	high0, low0 := bits.Mul64(multiplier0, c0)
	high1, low1 := bits.Mul64(multiplier1, c2)
	return c1 ^ k0 ^ high1, low1, c3 ^ k1 ^ high0, low0
}

// block encrypts the counter (group of four episodes, tick, draw, 0). Each episode has a word of it.
func (s Stream) block(c0, c1, c2, c3 uint64) (w0, w1, w2, w3 uint64) {
	k0, k1 := s.low, s.high
	for range rounds {
		c0, c1, c2, c3 = round(c0, c1, c2, c3, k0, k1)
		k0, k1 = k0+keyStep0, k1+keyStep1
	}
	return c0, c1, c2, c3
}

// blocks writes the first blocks of consecutive groups, four words each. A block is one long chain of
// multiplications, so it makes two side by side, which the processor can overlap.
func (s Stream) blocks(out []uint64, group, tick uint64) {
	var k [2 * rounds]uint64
	for i := range uint64(rounds) {
		k[2*i], k[2*i+1] = s.low+i*keyStep0, s.high+i*keyStep1
	}
	for ; len(out) >= 8; out, group = out[8:], group+2 {
		a0, a1, a2, a3 := round(group, tick, 0, 0, k[0], k[1])
		b0, b1, b2, b3 := round(group+1, tick, 0, 0, k[0], k[1])
		a0, a1, a2, a3 = round(a0, a1, a2, a3, k[2], k[3])
		b0, b1, b2, b3 = round(b0, b1, b2, b3, k[2], k[3])
		a0, a1, a2, a3 = round(a0, a1, a2, a3, k[4], k[5])
		b0, b1, b2, b3 = round(b0, b1, b2, b3, k[4], k[5])
		a0, a1, a2, a3 = round(a0, a1, a2, a3, k[6], k[7])
		b0, b1, b2, b3 = round(b0, b1, b2, b3, k[6], k[7])
		a0, a1, a2, a3 = round(a0, a1, a2, a3, k[8], k[9])
		b0, b1, b2, b3 = round(b0, b1, b2, b3, k[8], k[9])
		a0, a1, a2, a3 = round(a0, a1, a2, a3, k[10], k[11])
		b0, b1, b2, b3 = round(b0, b1, b2, b3, k[10], k[11])
		a0, a1, a2, a3 = round(a0, a1, a2, a3, k[12], k[13])
		b0, b1, b2, b3 = round(b0, b1, b2, b3, k[12], k[13])
		a0, a1, a2, a3 = round(a0, a1, a2, a3, k[14], k[15])
		b0, b1, b2, b3 = round(b0, b1, b2, b3, k[14], k[15])
		a0, a1, a2, a3 = round(a0, a1, a2, a3, k[16], k[17])
		b0, b1, b2, b3 = round(b0, b1, b2, b3, k[16], k[17])
		a0, a1, a2, a3 = round(a0, a1, a2, a3, k[18], k[19])
		b0, b1, b2, b3 = round(b0, b1, b2, b3, k[18], k[19])
		*(*[8]uint64)(out) = [8]uint64{a0, a1, a2, a3, b0, b1, b2, b3}
	}
	if len(out) >= 4 {
		out[0], out[1], out[2], out[3] = s.block(group, tick, 0, 0)
	}
}

// word returns an episode's draw-th word at a tick.
func (s Stream) word(episode uint64, tick int, draw uint64) uint64 {
	var words [4]uint64
	words[0], words[1], words[2], words[3] = s.block(episode/4, uint64(tick), draw, 0)
	return words[episode%4]
}

// words writes the first word at a tick of each episode from first on.
func (s Stream) words(out []uint64, first uint64, tick int) {
	for lane := 0; lane < len(out); {
		episode := first + uint64(lane)
		if episode%4 != 0 || lane+4 > len(out) {
			out[lane] = s.word(episode, tick, 0)
			lane++
			continue
		}
		s.blocks(out[lane:], episode/4, uint64(tick))
		lane += (len(out) - lane) &^ 3
	}
}

// unitInterval maps a word to the open interval (0, 1).
func unitInterval(word uint64) float64 { return (float64(word>>12) + 0.5) / (1 << 52) }

// Uniform returns an episode's draw from (0, 1) at a tick.
func (s Stream) Uniform(episode uint64, tick int) float64 {
	return unitInterval(s.word(episode, tick, 0))
}
