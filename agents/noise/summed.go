package noise

import (
	"math"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// SummedScale gives, for each tick, the scale of the volume summed over the last memory ticks, or
// over all of them if memory is 0. That sum over its scale has the law [ShapeOf] the spec.
// The function serves one goroutine, and is fastest when its ticks ascend.
func SummedScale(spec *pb.NoiseSpec, memory int) (func(tick int) float64, error) {
	if err := checkLaw(spec); err != nil {
		return nil, err
	}
	variance := func(_, ticks int) float64 { return float64(ticks) } // of that many ticks up to a tick
	switch spec.GetKind() {
	case pb.NoiseKind_NOISE_KIND_STABLE:
		variance = func(_, ticks int) float64 { return math.Pow(float64(ticks), 2/spec.GetTail()) }
		if ShapeOf(spec).IsNormal() { // exp(-s²) belongs to a variance of 2
			variance = func(_, ticks int) float64 { return 2 * float64(ticks) }
		}
	case pb.NoiseKind_NOISE_KIND_SHORT_MEMORY:
		variance = doubleSum(func(lag int) float64 { return math.Exp(-float64(lag) / spec.GetTime()) })
	case pb.NoiseKind_NOISE_KIND_LONG_MEMORY:
		variance = doubleSum(longCorrelation(spec.GetEta()))
	case pb.NoiseKind_NOISE_KIND_TAPE:
		variance = measuredVariance(spec)
	case pb.NoiseKind_NOISE_KIND_MEAN_REVERTING:
		time := spec.GetTime()
		level := func(ticks int) float64 { return math.Expm1(-2*float64(ticks)/time) / math.Expm1(-2/time) }
		variance = func(tick, ticks int) float64 { // the new shocks, and the old level's pull to zero
			pull := math.Expm1(-float64(ticks) / time)
			return level(ticks) + pull*pull*level(tick-ticks)
		}
	}
	return func(tick int) float64 { return spec.GetScale() * math.Sqrt(variance(tick, Window(tick, memory))) }, nil
}

// Window is how many ticks lie within memory at a tick. A memory of 0 keeps them all.
func Window(tick, memory int) int {
	if memory == 0 {
		return tick
	}
	return min(tick, memory)
}

// doubleSum adds up the correlations of every pair of ticks, going on from where it last stopped.
func doubleSum(correlation func(lag int) float64) func(tick, ticks int) float64 {
	var summed int
	var total, row float64
	return func(_, ticks int) float64 {
		if ticks < summed {
			summed, total, row = 0, 0, 0
		}
		for ; summed < ticks; summed++ {
			row += correlation(summed)
			total += 2*row - 1
		}
		return total
	}
}
