package noise

import (
	"slices"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func hasMeasuredVariance(spec *pb.NoiseSpec) bool {
	ticks, variances := spec.GetSummedTicks(), spec.GetSummedVariance()
	isWild := func(variance float64) bool { return !(variance >= 0 && variance < 1e200) }
	return len(ticks) > 0 && ticks[0] == 1 && slices.IsSorted(ticks) && len(ticks) == len(variances) && !slices.ContainsFunc(variances, isWild)
}

// measuredVariance joins a real tape's variances by straight lines. It is in units of the scale.
func measuredVariance(spec *pb.NoiseSpec) func(tick, ticks int) float64 {
	knots, variances, unit := spec.GetSummedTicks(), spec.GetSummedVariance(), spec.GetScale()*spec.GetScale()
	return func(_, ticks int) float64 {
		i, isKnot := slices.BinarySearch(knots, uint32(ticks))
		if isKnot || i == 0 || i == len(knots) {
			return variances[min(i, len(knots)-1)] / unit
		}
		share := float64(ticks-int(knots[i-1])) / float64(knots[i]-knots[i-1])
		return (variances[i-1] + share*(variances[i]-variances[i-1])) / unit
	}
}
