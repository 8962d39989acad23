package exchange

import (
	"math"

	"github.com/impactsim/impactsim/internal/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// fundamental is a Gaussian random walk from 0 in every lane.
type fundamental struct {
	values, shocks, volatilities []float64

	stream random.Stream
	first  uint64
	moves  bool
}

func newFundamental(job *pb.RunBatch, rates []float64) *fundamental {
	lanes := len(rates)
	f := &fundamental{
		values: make([]float64, lanes), shocks: make([]float64, lanes), volatilities: make([]float64, lanes),
		stream: random.FromKey(job.GetFundamentalKey()), first: job.GetEpisodes().GetFirst(), moves: job.GetVolatility() != 0,
	}
	for lane, rate := range rates {
		if f.volatilities[lane] = job.GetVolatility(); job.GetVolatilityFollowsRate() {
			f.volatilities[lane] *= math.Sqrt(rate)
		}
	}
	return f
}

// step moves the walk after the trade of that tick.
func (f *fundamental) step(tick int) {
	if !f.moves {
		return
	}
	f.stream.Normals(f.shocks, f.first, tick)
	values, volatilities := f.values[:len(f.shocks)], f.volatilities[:len(f.shocks)]
	for lane, shock := range f.shocks {
		values[lane] += volatilities[lane] * shock
	}
}
