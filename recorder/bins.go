package recorder

import (
	"fmt"

	"github.com/impactsim/impactsim/internal/numeric/stats"
)

// A family of bins, such as the sizes, keeps the covariances of some columns for each bin that has
// an episode in it. The bins are numbered from 0, and are the same in every batch.

func binName(family string, bin int) string { return fmt.Sprintf("%s, bin %d", family, bin) }

const noBin = 255

// addBins sorts the lanes into their bins. A nil column counts as zeros.
func (s *Sums) addBins(family string, bins []uint8, columns ...[]float64) {
	var starts [noBin + 2]int32
	for _, bin := range bins {
		starts[int(bin)+1]++
	}
	for bin := range noBin {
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
	for bin := range noBin {
		if from, to := starts[bin], starts[bin+1]; from < to {
			for i := range members {
				members[i] = sorted[i][from:to]
			}
			s.CoMoments[binName(family, bin)] = stats.CoMomentsOf(members)
		}
	}
}

// bins returns those of a family that are not empty, in order.
func (s *Sums) bins(family string, count, columns int) []stats.CoMoments {
	var bins []stats.CoMoments
	for bin := range count {
		if sample := s.CoMoments[binName(family, bin)]; len(sample.Mean) == columns {
			bins = append(bins, sample)
		}
	}
	return bins
}
