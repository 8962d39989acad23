package column

import (
	"math"

	"github.com/impactsim/impactsim/internal/numeric/kernel"
)

// Counter counts how often each lane's bit was set.
type Counter struct {
	recent []uint16 // narrow, so that more lanes are added at a time
	adds   int      // since recent was emptied
	counts []uint32
}

// NewCounter returns a counter at zero.
func NewCounter(lanes int) *Counter {
	return &Counter{recent: make([]uint16, lanes), counts: make([]uint32, lanes)}
}

// Add counts a bit column.
func (c *Counter) Add(bits []byte) {
	kernel.AddBits(c.recent, bits)
	if c.adds++; c.adds == math.MaxUint16 {
		c.Counts()
	}
}

// Counts returns each lane's count.
func (c *Counter) Counts() []uint32 {
	for lane, recent := range c.recent {
		c.counts[lane] += uint32(recent)
	}
	clear(c.recent)
	c.adds = 0
	return c.counts
}
