package sums

import (
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/numeric/stats"
)

var notByRow = []string{Fills, Position, Profit, BookDepth, BookEvents, TwinEvents, TwinTrades, Fees, Rejections}

// Nudged returns the sums with every mean and variance moved by that small share of one stretch's
// influence on it. Over all the stretches, the influences on a statistic add up to its error.
// The bins of imbalance do not move: a price follows from the imbalance, whichever tape gave that.
func (s *Sums) Nudged(plan Plan, stretch, stretches int, share float64) *Sums {
	nudged, thin := New(), plan.Thinned()
	nudged.Accounts = s.Accounts
	// influence is that of the stretch's own episodes, plus that by way of the maker.
	influence := func(weight, whole, own, sample, resampled float64) float64 {
		return share * (weight*(own-whole) + (resampled-sample)/MakerNudge/float64(stretches))
	}
	for table, cells := range s.Moments {
		if strings.HasPrefix(table, partPrefix) {
			continue
		}
		// A table by row has only the thinned rows in each part, and any other has every cell.
		byRow := !slices.Contains(notByRow, table) && !strings.HasPrefix(table, conditionalPrefix)
		width := len(cells)
		if byRow {
			width = len(thin.Rows)
		}
		part := func(name string) []stats.Moments {
			padded := make([]stats.Moments, width)
			copy(padded, s.Moments[PartName(stretch, name, table)])
			return padded
		}
		owns, samples, resamples := part(OwnPart), part(SamplePart), part(NudgedPart)
		moves := func(cell int) (mean, variance float64) {
			whole, own, sample, resampled := cells[cell], owns[cell], samples[cell], resamples[cell]
			if byRow {
				whole = cells[plan.RowAt(thin.Rows[cell])]
			}
			scatter := func(m stats.Moments) float64 { return m.M2/max(1, m.Count) + (m.Mean-whole.Mean)*(m.Mean-whole.Mean) }
			weight := own.Count / max(1, whole.Count)
			return influence(weight, whole.Mean, own.Mean, sample.Mean, resampled.Mean),
				influence(weight, scatter(whole), scatter(own), scatter(sample), scatter(resampled))
		}
		moved := slices.Clone(cells)
		for cell := range moved {
			before, after, way := cell, cell, 0.0
			if byRow {
				before, after, way = thin.around(plan.Rows[cell])
			}
			mean0, variance0 := moves(before)
			mean1, variance1 := moves(after)
			moved[cell].Mean += mean0 + way*(mean1-mean0)
			moved[cell].M2 += moved[cell].Count * (variance0 + way*(variance1-variance0))
		}
		nudged.Moments[table] = moved
	}
	for table, whole := range s.CoMoments {
		if strings.HasPrefix(table, partPrefix) {
			continue
		}
		part := func(name string) (count float64, means []float64) {
			found := s.CoMoments[PartName(stretch, name, table)]
			means = make([]float64, len(whole.Mean))
			copy(means, found.Mean)
			return found.Count, means
		}
		count, own := part(OwnPart)
		_, sample := part(SamplePart)
		_, resampled := part(NudgedPart)
		moved := slices.Clone(whole.Mean)
		for i := range moved {
			moved[i] += influence(count/max(1, whole.Count), whole.Mean[i], own[i], sample[i], resampled[i])
		}
		nudged.CoMoments[table] = stats.CoMoments{Count: whole.Count, Mean: moved, Products: whole.Products}
	}
	return nudged
}

// around returns the rows on either side of a tick, and how far it is from the one to the other.
func (p Plan) around(tick int) (before, after int, way float64) {
	if after = p.RowAt(tick); p.Rows[after] == tick {
		return after, after, 0
	}
	return after - 1, after, float64(tick-p.Rows[after-1]) / float64(p.Rows[after]-p.Rows[after-1])
}
