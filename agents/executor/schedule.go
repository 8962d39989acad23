package executor

import (
	"fmt"
	"math"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// RateAt is the rate at a tick of a meta-order with that mean rate and duration. Its first tick is
// tick 1. The rate is negative where the executor trades against the meta-order's side.
func RateAt(spec *pb.ExecutorSpec, rate float64, duration, tick int) float64 {
	if tick < 1 {
		return 0
	} else if tick > duration {
		return rateAfter(spec, rate)
	}
	length, left := float64(duration), float64(duration-tick)
	switch spec.GetSchedule() {
	case pb.Schedule_SCHEDULE_FRONT_LOADED:
		return rate * (2*left + 1) / length
	case pb.Schedule_SCHEDULE_ALMGREN_CHRISS:
		// The fall over this tick of sinh(κ left)/sinh(κ length), in a form that cannot overflow.
		kappa := spec.GetUrgency() / length
		fall := -math.Expm1(-kappa) * (math.Exp(-kappa*float64(tick-1)) + math.Exp(-kappa*(length+left)))
		return rate * length * fall / -math.Expm1(-2*spec.GetUrgency())
	case pb.Schedule_SCHEDULE_LEGS:
		for _, leg := range spec.GetLegs() {
			if tick -= int(leg.GetTicks()); tick <= 0 {
				return leg.GetRate()
			}
		}
		return 0
	case pb.Schedule_SCHEDULE_CONSTANT:
		return rate
	default:
		return math.NaN()
	}
}

// checkKinds refuses what this release does not know, which would otherwise pass for something else.
func checkKinds(spec *pb.ExecutorSpec) error {
	kinds := []protoreflect.Enum{spec.GetSchedule(), spec.GetAfter(), spec.GetRate().GetLaw()}
	if spec.GetSize() == 0 {
		kinds = append(kinds, spec.GetDuration().GetLaw())
	}
	if spec.GetStart() != nil {
		kinds = append(kinds, spec.GetStart().GetLaw())
	}
	for _, kind := range kinds {
		if kind.Number() == 0 || kind.Descriptor().Values().ByNumber(kind.Number()) == nil {
			return fmt.Errorf("this impactsim does not know %s %d", kind.Descriptor().Name(), kind.Number())
		}
	}
	return nil
}

func rateAfter(spec *pb.ExecutorSpec, rate float64) float64 {
	if spec.GetAfter() == pb.After_AFTER_REVERSE {
		return -rate
	}
	return 0
}

// Quantile is the value that a draw falls below with probability p.
func Quantile(draw *pb.Draw, p float64) float64 { return random.Quantile(draw, p) }

// IsFixed reports whether every episode has the same value. An absent draw is fixed.
func IsFixed(draw *pb.Draw) bool { return draw == nil || draw.GetLaw() == pb.DrawLaw_DRAW_LAW_FIXED }

// TicksToFill is how long the batch mechanism takes to trade a size at a rate above 0.
func TicksToFill(size, rate float64) int {
	return int(min(math.Ceil(size*(1-sizeRounding)/rate), math.MaxInt32))
}
