package theory

import (
	"math"

	"github.com/impactsim/impactsim/agents/executor"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// stretch is a run of ticks over which a buy meta-order adds a constant drift to the mean volume.
type stretch struct {
	ticks int
	drift float64
}

// flow is the drift at every tick: none before the start, then a curved schedule, if there is one, and then stretches.
type flow struct {
	spec         *pb.ExecutorSpec
	lead, curved int // ticks
	stretches    []stretch
}

// newFlow reports false if the drift differs between episodes.
func newFlow(spec *pb.ExecutorSpec, inUnits bool) (flow, bool) {
	f, rate, duration := flow{spec: spec}, spec.GetRate().GetMin(), int(spec.GetDuration().GetMin())
	f.lead = max(0, int(spec.GetStart().GetMin())-1)
	switch size := spec.GetSize(); {
	case !executor.IsFixed(spec.GetStart()) || !executor.IsFixed(spec.GetRate()) || !executor.IsFixed(spec.GetDuration()) || size > 0 && inUnits:
		return f, false
	case size > 0:
		whole := executor.TicksToFill(size, rate) - 1
		f.stretches = []stretch{{whole, rate}, {1, min(rate, size-float64(whole)*rate)}}
	case spec.GetSchedule() == pb.Schedule_SCHEDULE_LEGS:
		for _, leg := range spec.GetLegs() {
			f.stretches = append(f.stretches, stretch{int(leg.GetTicks()), leg.GetRate()})
		}
	case spec.GetSchedule() == pb.Schedule_SCHEDULE_CONSTANT:
		f.stretches = []stretch{{duration, rate}}
	default:
		f.curved = duration
	}
	f.stretches = append(f.stretches, stretch{math.MaxInt32, executor.RateAt(spec, rate, duration, duration+1)})
	return f, true
}

// between lists the ticks after from, up to and including to.
func (f flow) between(from, to int) (list []stretch) {
	if from < min(to, f.lead) {
		list = append(list, stretch{min(to, f.lead) - from, 0})
	}
	from, to = max(0, from-f.lead), max(0, to-f.lead)
	for ; from < min(to, f.curved); from++ {
		list = append(list, stretch{1, executor.RateAt(f.spec, f.spec.GetRate().GetMin(), f.curved, from+1)})
	}
	start := f.curved
	for i := 0; start < to; i++ {
		s := f.stretches[i]
		if ticks := min(to-start, s.ticks) - max(0, from-start); ticks > 0 {
			list = append(list, stretch{ticks, s.drift})
		}
		start += min(to-start, s.ticks)
	}
	return list
}

// volume is the drift summed over the same ticks.
func (f flow) volume(from, to int) (volume float64) {
	from, to, f.lead = max(0, from-f.lead), max(0, to-f.lead), 0
	if from < f.curved {
		volume = f.left(from) - f.left(min(to, f.curved))
	}
	for _, s := range f.between(max(from, f.curved), to) {
		volume += float64(s.ticks) * s.drift
	}
	return volume
}

// left is what a curved schedule has still to trade after a tick.
func (f flow) left(tick int) float64 {
	size, share := f.spec.GetRate().GetMin()*float64(f.curved), float64(f.curved-tick)/float64(f.curved)
	if f.spec.GetSchedule() == pb.Schedule_SCHEDULE_FRONT_LOADED {
		return size * share * share
	}
	urgency := f.spec.GetUrgency() // sinh(urgency share) / sinh(urgency), without overflow
	return size * math.Exp(urgency*(share-1)) * math.Expm1(-2*urgency*share) / math.Expm1(-2*urgency)
}
