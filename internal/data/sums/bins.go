package sums

import (
	"fmt"

	"github.com/impactsim/impactsim/internal/numeric/stats"
)

// A family of bins, such as the sizes, keeps the covariances of some columns for each bin that has
// an episode in it. The bins are numbered from 0, and are the same in every batch.

func binName(family string, bin int) string { return fmt.Sprintf("%s, bin %d", family, bin) }

// NoBin is the bin of a lane that is left out.
const NoBin = 255

// AddBins sorts the lanes into their bins. A nil column counts as zeros.
func (s *Sums) AddBins(family string, bins []uint8, columns ...[]float64) {
	var starts [NoBin + 2]int32
	for _, bin := range bins {
		starts[int(bin)+1]++
	}
	for bin := range NoBin {
		starts[bin+1] += starts[bin]
	}
	next, places := starts, make([]int32, len(bins))
	for lane, bin := range bins {
		places[lane] = next[bin]
		next[bin]++
	}
	sorted := make([][]float64, len(columns))
	for i, values := range columns {
		sorted[i] = make([]float64, len(bins))
		for lane, value := range values {
			sorted[i][places[lane]] = value
		}
	}
	members := make([][]float64, len(columns))
	for bin := range NoBin {
		if from, to := starts[bin], starts[bin+1]; from < to {
			for i := range members {
				members[i] = sorted[i][from:to]
			}
			s.CoMoments[binName(family, bin)] = stats.CoMomentsOf(members)
		}
	}
}

// bins returns those of a family that are not empty, in order.
func (s *Sums) bins(family string, columns int) []stats.CoMoments {
	var bins []stats.CoMoments
	for bin := range NoBin {
		if sample := s.CoMoments[binName(family, bin)]; len(sample.Mean) == columns {
			bins = append(bins, sample)
		}
	}
	return bins
}

// The components of a bin of [Sums.Imbalances].
const (
	Imbalance    = iota // the net volume that the traders have bought
	PriceMove           // price - opening price
	Response            // the same, less the fundamental's move
	MakersRate          // the maker's estimate of the rate; 0 if it has none
	imbalanceEnd        // how many there are
)

// ImbalancesAt names the family of bins of one probe.
func ImbalancesAt(tick int) string { return fmt.Sprint("imbalance at ", tick) }

// Imbalances returns the bins of the order-flow imbalance at one of the plan's probes, ascending.
func (s *Sums) Imbalances(tick int) []stats.CoMoments {
	return s.bins(ImbalancesAt(tick), imbalanceEnd)
}

// SizesName is that of the family of bins by size.
const SizesName = "size"

// The components of a bin of [Sums.Sizes]. σ and V are the episode's own realised volatility and volume.
const (
	Size       = iota // the volume that the meta-order filled, over V
	SizeImpact        // G (price - opening price) as it ended, over σ
	SizePaired        // the same against the twin's price; 0 without twins
	sizeEnd           // how many there are
)

// Sizes returns the bins of meta-orders by size, ascending.
func (s *Sums) Sizes() []stats.CoMoments { return s.bins(SizesName, sizeEnd) }
