package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// shortMemory is an AR(1) of the volumes, stationary from the first tick.
type shortMemory struct{}

func (shortMemory) describe() Law {
	return Law{Defaults: &pb.NoiseSpec{Scale: 1, Time: 5}, Volumes: true}
}

func (shortMemory) check(spec *pb.NoiseSpec) error { return checkPositive(spec, spec.GetTime()) }

func (shortMemory) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	kept, shock := math.Exp(-1/spec.GetTime()), spec.GetScale()*math.Sqrt(-math.Expm1(-2/spec.GetTime()))
	var previous []float64
	return inVolumes(func(tick int) []float64 {
		if previous == nil {
			previous = s.normals(spec.GetScale(), tick)
			return previous
		}
		out := s.normals(shock, tick)
		floats.AddScaled(out, kept, previous)
		previous = out
		return out
	}), nil
}

func (shortMemory) sum(spec *pb.NoiseSpec) sum {
	return sum{variance: doubleSum(func(lag int) float64 { return math.Exp(-float64(lag) / spec.GetTime()) }), exact: true}
}

// longMemory has normal volumes whose correlation falls as a power of the lag.
type longMemory struct{}

func (longMemory) describe() Law {
	return Law{Defaults: &pb.NoiseSpec{Scale: 1, Eta: 0.5}, Volumes: true, BytesPerTick: 8}
}

func (longMemory) check(spec *pb.NoiseSpec) error { return checkPositive(spec, spec.GetEta()) }

func (longMemory) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	return s.stationary(spec.GetScale(), longCorrelation(spec.GetEta()))
}

func (longMemory) sum(spec *pb.NoiseSpec) sum {
	return sum{variance: doubleSum(longCorrelation(spec.GetEta())), exact: true}
}

func longCorrelation(eta float64) func(lag int) float64 {
	return func(lag int) float64 { return math.Pow(1+float64(lag)*float64(lag), -eta/2) }
}

// meanReverting gives the steps of an AR(1) from 0.
type meanReverting struct{}

func (meanReverting) describe() Law {
	return Law{Defaults: &pb.NoiseSpec{Scale: 1, Time: 50}, Volumes: true}
}

func (meanReverting) check(spec *pb.NoiseSpec) error { return checkPositive(spec, spec.GetTime()) }

func (meanReverting) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	pull, sums := math.Expm1(-1/spec.GetTime()), make([]float64, s.lanes)
	return inVolumes(func(tick int) []float64 {
		out := s.normals(spec.GetScale(), tick)
		floats.AddScaled(out, pull, sums)
		floats.Add(sums, out)
		return out
	}), nil
}

func (meanReverting) sum(spec *pb.NoiseSpec) sum {
	time := spec.GetTime()
	level := func(ticks int) float64 { return math.Expm1(-2*float64(ticks)/time) / math.Expm1(-2/time) }
	return sum{exact: true, variance: func(tick, ticks int) float64 { // the new shocks, and the old level's pull to zero
		pull := math.Expm1(-float64(ticks) / time)
		return level(ticks) + pull*pull*level(tick-ticks)
	}}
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
