package exchange

import (
	"github.com/impactsim/impactsim/internal/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// fundamental is a Gaussian random walk from 0 in every lane.
type fundamental struct {
	values     []float64
	shocks     []float64
	stream     random.Stream
	first      uint64
	volatility float64
}

func newFundamental(stream random.Stream, episodes *pb.Episodes, volatility float64) *fundamental {
	return &fundamental{
		values:     make([]float64, episodes.GetLanes()),
		shocks:     make([]float64, episodes.GetLanes()),
		stream:     stream,
		first:      episodes.GetFirst(),
		volatility: volatility,
	}
}

// step moves the walk after the trade of that tick.
func (f *fundamental) step(tick int) {
	if f.volatility == 0 {
		return
	}
	f.stream.Normals(f.shocks, f.first, tick)
	values, volatility := f.values, f.volatility
	for lane, shock := range f.shocks {
		values[lane] += volatility * shock
	}
}
