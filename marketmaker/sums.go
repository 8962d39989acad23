package marketmaker

import (
	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/agents/noise"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// sumPricer prices volumes for a counting kind.
type sumPricer struct {
	spec     *pb.MakerSpec
	response *Response
	scaleAt  func(tick int) float64
	volumes  windowSums
	clearing pb.Clearing
}

func newSumPricer(spec *pb.MakerSpec, lanes int) (volumePricer, error) {
	response, err := NewResponse(spec)
	if err != nil {
		return nil, err
	}
	assumed, err := noise.Summed(spec.GetNoise(), int(spec.GetMemory()))
	c := &sumPricer{spec: spec, response: response, scaleAt: assumed.ScaleAt, volumes: newWindowSums(lanes, int(spec.GetMemory()))}
	c.clearing.Price = make([]float64, lanes)
	if response.Estimates() {
		c.clearing.Rate = make([]float64, lanes)
	}
	return c, err
}

func (c *sumPricer) clear(tick int, volumes []float64) (*pb.Clearing, error) {
	sums, ticks := c.volumes.add(volumes), float64(remembered(tick, int(c.spec.GetMemory())))
	scale := max(c.scaleAt(tick), 1/maxImbalance)
	speedPerShift := scale / ticks
	c.response.price(c.clearing.GetPrice(), c.spec.GetTheta(), sums, scale, c.spec.GetRate()/speedPerShift)
	if c.clearing.GetRate() != nil {
		c.response.shifts.Map(c.clearing.GetRate(), speedPerShift, sums, 1/scale)
	}
	return &c.clearing, nil
}

// windowSums adds up each lane's latest volumes. It never subtracts the oldest, since a huge one
// from a fat tail would leave its rounding error behind for good. Time is cut into spans of one
// memory, and a window is the start of this span plus the end of the one before.
type windowSums struct {
	memory int
	head   []float64   // the sum of this span so far
	rows   [][]float64 // before next, this span's volumes; from it on, the last span's sums to its end
	next   int
	sums   []float64
}

func newWindowSums(lanes, memory int) windowSums {
	return windowSums{memory: memory, head: make([]float64, lanes), sums: make([]float64, lanes)}
}

// add returns the sums with one more tick. They are valid until the next call.
func (w *windowSums) add(volumes []float64) []float64 {
	if w.memory > 0 && w.next == w.memory {
		for i := w.memory - 2; i > 0; i-- {
			floats.Add(w.rows[i], w.rows[i+1])
		}
		clear(w.head)
		w.next = 0
	}
	floats.Add(w.head, volumes)
	if w.memory == 0 {
		return w.head
	}
	if w.next == len(w.rows) {
		w.rows = append(w.rows, make([]float64, len(volumes)))
	}
	copy(w.rows[w.next], volumes)
	if w.next++; w.next == len(w.rows) {
		return w.head
	}
	copy(w.sums, w.head)
	floats.Add(w.sums, w.rows[w.next])
	return w.sums
}
