package spec

import (
	"math"

	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Filled is an experiment that is ready to run: every default is filled in.
type Filled struct {
	Experiment
	// Flow is what was measured of the real tape that is its noise, if one is.
	Flow *pb.RealFlow
}

// Fill takes a valid experiment that is not a sweep. flow is nil unless its noise is a real tape.
func Fill(e Experiment, flow *pb.RealFlow) Filled {
	f := Filled{e.withDerived(flow), flow}
	f.Market.Theta = f.theta()
	return f
}

// Batches is how many batches its episodes make.
func (f Filled) Batches() uint64 { return uint64((f.Episodes-1)/int64(f.Lanes) + 1) }

// Job is what an exchange needs to simulate one batch, counted from 0. It asks for no tape.
func (f Filled) Job(batch uint64) *pb.RunBatch {
	first := int64(batch) * int64(f.Lanes)
	job := &pb.RunBatch{
		Batch:          batch,
		Episodes:       &pb.Episodes{First: uint64(first), Lanes: uint32(min(int64(f.Lanes), f.Episodes-first))},
		Ticks:          uint32(f.Ticks),
		Twin:           f.Twin,
		Mechanism:      f.mechanism(),
		ContentionKey:  random.New(f.Seed, "contention").Key(),
		Seats:          f.seats(),
		FundamentalKey: random.New(f.Seed, "fundamental").Key(),
		Maker:          f.makerSpec(),
		Noise:          f.noiseSpec(),
		NoiseKey:       random.New(f.Seed, "noise").Key(),
		Executor:       f.executorSpec(),
		ExecutorKey:    random.New(f.Seed, "executor").Key(),
		Recorder:       f.recorderSpec(),
		Book:           f.bookSpec(),
	}
	job.Recorder.OutcomeLanes = uint32(min(int64(f.Lanes), max(0, f.OutcomeRows()-first)))
	job.Volatility, job.VolatilityFollowsRate = f.volatility()
	return job
}

// volatility is the deviation of the fundamental's step, or that per square root of the rate.
func (f Filled) volatility() (volatility float64, followsRate bool) {
	if f.Market.Volatility != nil {
		return *f.Market.Volatility, false
	}
	if !f.hasMaker().holds { // nobody would follow it
		return 0, false
	}
	// The rate counts in units of the noise's scale.
	return f.Market.Alpha * f.Market.Theta / math.Sqrt(f.noiseScale()), true
}
