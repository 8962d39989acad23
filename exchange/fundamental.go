package exchange

import (
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Fundamental is a Gaussian random walk from 0 in every lane.
type Fundamental struct {
	// Values are those of the coming tick.
	Values []float64

	volatilities []float64
	scratch      random.NormalScratch
	stream       random.Stream
	first        uint64
	moves        bool
}

// NewFundamental starts the walks of the episodes from first on, whose meta-orders have those rates.
func NewFundamental(walk *pb.Walk, first uint64, rates []float64) *Fundamental {
	lanes := len(rates)
	f := &Fundamental{
		Values: make([]float64, lanes), volatilities: make([]float64, lanes),
		stream: random.FromKey(walk.GetKey()), first: first, moves: walk.GetVolatility() != 0,
	}
	for lane, rate := range rates {
		if f.volatilities[lane] = walk.GetVolatility(); walk.GetFollowsRate() {
			f.volatilities[lane] *= math.Sqrt(rate)
		}
	}
	if lanes > 0 && slices.Min(f.volatilities) == slices.Max(f.volatilities) {
		f.volatilities = f.volatilities[:1] // which leaves room in the cache
	}
	return f
}

// Step moves the walk after the trade of that tick.
func (f *Fundamental) Step(tick int) {
	if f.moves {
		f.stream.AddNormals(f.Values, f.volatilities, f.first, tick, &f.scratch)
	}
}
