package recorder

import (
	"math"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/tape"
)

const (
	// The bins of size cover 1e-12 to 1e3.
	sizeBinsPerDecade, lowestDecade, sizeBins = 8, -12, 15 * sizeBinsPerDecade
	// Realised volatility is taken over this many returns: finer ones would be mostly the bounce
	// between bid and ask.
	returns = 100
)

// sizes sets each meta-order's impact against its size, in units of its episode's volatility and volume.
type sizes struct {
	at               *instant
	sampled          int // returns so far
	earlier, squares []float64
}

func newSizes(at *instant) *sizes {
	return &sizes{at: at, earlier: tape.Openings(at.start), squares: make([]float64, len(at.sides))}
}

func (s *sizes) add() {
	due := int(s.at.tick.GetTick()) * returns / int(s.at.start.GetTicks())
	if due == s.sampled {
		return
	}
	s.sampled = due
	prices := s.at.prices()
	earlier, squares := s.earlier[:len(prices)], s.squares[:len(prices)]
	for lane, fundamental := range s.at.tick.GetFundamental()[:len(prices)] {
		price := prices[lane] + fundamental
		squares[lane] += (price - earlier[lane]) * (price - earlier[lane])
		earlier[lane] = price
	}
}

// finish bins a meta-order by the size that was ordered. Binning by what happened to fill would
// sort the episodes by their luck, and show the maker's linear response to that.
func (s *sizes) finish(m *metaOrders, traded []float64, into *sums.Sums) {
	lanes := len(m.endings)
	bins, shares, impacts, paired := make([]uint8, lanes), make([]float64, lanes), make([]float64, lanes), make([]float64, lanes)
	for lane, e := range m.endings {
		share, deviation := column.Ordered(m.GetMetaOrders(), lane)/traded[lane], math.Sqrt(s.squares[lane])
		if measurable := deviation > 0 && share > 0 && !math.IsInf(share, 0); !measurable {
			bins[lane] = sums.NoBin
			continue
		}
		bins[lane] = uint8(min(max(0, sizeBinsPerDecade*(math.Log10(share)-lowestDecade)), sizeBins-1))
		shares[lane], impacts[lane], paired[lane] = e.filled*(1/traded[lane]), e.impact/deviation, e.paired/deviation
	}
	into.AddBins(sums.SizesName, bins, shares, impacts, paired)
}
