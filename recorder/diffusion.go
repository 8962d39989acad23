package recorder

import (
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// diffusionEpisodes bounds the cost of the variance ratio, which needs a return at every tick. It is
// taken from this many of a run's first episodes.
const diffusionEpisodes = 1024

// diffusion adds up squared returns over 1, 2, 4, 8 and more ticks, in windows that do not overlap.
type diffusion struct {
	at   *instant
	lags []lagged // the first is of one tick
}

// lagged has, as of the end of its latest window, the price and the squares of the returns over its
// lag and over one tick.
type lagged struct{ prices, squares, tickSquares []float64 }

func newDiffusion(at *instant, lanes int) *diffusion {
	d := &diffusion{at: at}
	for lag := 1; lanes > 0 && lag <= int(at.start.GetTicks())/2; lag *= 2 {
		d.lags = append(d.lags, lagged{tape.Openings(at.start)[:lanes], make([]float64, lanes), make([]float64, lanes)})
	}
	return d
}

func (d *diffusion) add() {
	if len(d.lags) == 0 {
		return
	}
	tick, ticks := d.at.tick.GetTick(), d.at.start.GetTicks()
	lanes := len(d.lags[0].prices)
	prices := floats.AddTo(d.at.scratch[:lanes], d.at.prices()[:lanes], d.at.tick.GetFundamental()[:lanes])
	for i, l := range d.lags[:min(len(d.lags), 1+bits.TrailingZeros32(tick))] {
		earlier, squares := l.prices[:len(prices)], l.squares[:len(prices)]
		for lane, price := range prices {
			squares[lane] += (price - earlier[lane]) * (price - earlier[lane])
			earlier[lane] = price
		}
		if isLast := tick+1<<i > ticks; isLast {
			copy(l.tickSquares, d.lags[0].squares)
		}
	}
}

func (d *diffusion) finish(into *sums.Sums) {
	for i, l := range d.lags {
		into.CoMoments[sums.LagOf(1<<i)] = stats.CoMomentsOf([][]float64{sums.LagSquares: l.squares, sums.TickSquares: l.tickSquares})
	}
}

// diffusionLanes is how many of a batch's first lanes are among those episodes.
func diffusionLanes(episodes *pb.Episodes) int {
	return int(min(uint64(episodes.GetLanes()), diffusionEpisodes-min(episodes.GetFirst(), diffusionEpisodes)))
}
