package column

import "math"

// Signs has, for a byte of a bit column, the Sign of each of its lanes.
var Signs = func() (signs [256][8]float64) {
	for set := range signs {
		for lane := range 8 {
			signs[set][lane] = Sign([]byte{byte(set)}, lane)
		}
	}
	return signs
}()

// spread has, for a byte of a bit column, each lane's bit in a byte of its own.
var spread = func() (spread [256]uint64) {
	for set := range spread {
		for lane := range 8 {
			spread[set] |= uint64(set>>lane&1) << (8 * lane)
		}
	}
	return spread
}()

// Counter counts how often each lane's bit was set. It adds eight lanes at a time, a byte each.
type Counter struct {
	recent []uint64
	adds   int // since recent was emptied
	counts []uint32
}

// NewCounter returns a counter at zero.
func NewCounter(lanes int) *Counter {
	return &Counter{recent: make([]uint64, byteCount(lanes)), counts: make([]uint32, lanes)}
}

// Add counts a bit column.
func (c *Counter) Add(bits []byte) {
	recent := c.recent[:len(bits)]
	for i, set := range bits {
		recent[i] += spread[set]
	}
	if c.adds++; c.adds == math.MaxUint8 {
		c.Counts()
	}
}

// Counts returns each lane's count.
func (c *Counter) Counts() []uint32 {
	for lane := range c.counts {
		c.counts[lane] += uint32(uint8(c.recent[lane>>3] >> (8 * (lane & 7))))
	}
	clear(c.recent)
	c.adds = 0
	return c.counts
}
