// Package column reads, writes and checks the per-lane columns that messages carry.
package column

import (
	"encoding/binary"
	"fmt"
	"iter"
	mathbits "math/bits"
)

// MaxLanes bounds a batch, and with it every allocation that a message can ask for.
const MaxLanes = 1 << 16

// CheckLanes reports a lane count that no batch can have.
func CheckLanes(lanes uint32) error {
	if lanes < 1 || lanes > MaxLanes {
		return fmt.Errorf("a batch has 1 to %d lanes, not %d", MaxLanes, lanes)
	}
	return nil
}

// NewBits returns a bit column with every lane clear.
func NewBits(lanes int) []byte { return make([]byte, byteCount(lanes)) }

func byteCount(lanes int) int { return (lanes + 7) / 8 }

// Bit returns a lane's bit as 0 or 1.
func Bit(bits []byte, lane int) uint32 { return uint32(bits[lane>>3]>>(lane&7)) & 1 }

// Set sets a lane's bit.
func Set(bits []byte, lane int) { bits[lane>>3] |= 1 << (lane & 7) }

// Clear clears a lane's bit.
func Clear(bits []byte, lane int) { bits[lane>>3] &^= 1 << (lane & 7) }

// Sign returns +1 where a lane's bit is set and -1 where it is clear.
func Sign(bits []byte, lane int) float64 { return float64(2*int32(Bit(bits, lane)) - 1) }

// ClearSpare clears the bits past the last lane.
func ClearSpare(bits []byte, lanes int) {
	if used := lanes & 7; used != 0 {
		bits[len(bits)-1] &= 1<<used - 1
	}
}

// Head returns a copy of the first lanes of a column.
func Head(bits []byte, lanes int) []byte {
	head := NewBits(lanes)
	copy(head, bits)
	ClearSpare(head, lanes)
	return head
}

// CheckBits reports a bit column that does not have exactly that many lanes.
func CheckBits(name string, bits []byte, lanes int) error {
	if len(bits) != byteCount(lanes) {
		return fmt.Errorf("%s has %d bytes, but %d lanes take %d", name, len(bits), lanes, byteCount(lanes))
	}
	if used := lanes & 7; used != 0 && bits[len(bits)-1]>>used != 0 {
		return fmt.Errorf("%s has a bit set past its %d lanes", name, lanes)
	}
	return nil
}

// firstWord returns a column's first 64 lanes.
func firstWord(bits []byte) uint64 {
	if len(bits) >= 8 {
		return binary.LittleEndian.Uint64(bits)
	}
	var padded [8]byte
	copy(padded[:], bits)
	return binary.LittleEndian.Uint64(padded[:])
}

// SetLanes yields the lanes whose bit is set, in order.
func SetLanes(bits []byte) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 0; i < len(bits); i += 8 {
			for set := firstWord(bits[i:]); set != 0; set &= set - 1 {
				if !yield(8*i + mathbits.TrailingZeros64(set)) {
					return
				}
			}
		}
	}
}
