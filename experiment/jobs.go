package experiment

import (
	"math"

	"github.com/impactsim/impactsim/internal/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// The methods in this file take a filled experiment.

func (e Experiment) makerSpec() *pb.MakerSpec {
	return &pb.MakerSpec{
		Kind:    map[string]pb.MakerKind{"bayes": pb.MakerKind_MAKER_KIND_BAYES, "known": pb.MakerKind_MAKER_KIND_KNOWN}[e.Maker.Kind],
		Prior:   map[string]pb.Prior{"flat": pb.Prior_PRIOR_FLAT, "cutoff": pb.Prior_PRIOR_CUTOFF, "power": pb.Prior_PRIOR_POWER}[e.Maker.Prior],
		Cutoff:  e.Maker.Cutoff,
		K:       e.Maker.K,
		Rate:    e.Maker.Rate,
		ProbBuy: e.Maker.ProbBuy,
		Theta:   e.Market.Theta,
	}
}

func (e Experiment) executorSpec() *pb.ExecutorSpec {
	return &pb.ExecutorSpec{
		ProbBuy:  map[string]float64{"random": e.Maker.ProbBuy, "buy": 1, "sell": 0}[e.Executor.Side],
		Rate:     e.Executor.Rate,
		Duration: uint32(e.Executor.Duration),
		After:    map[string]pb.After{"stop": pb.After_AFTER_STOP, "reverse": pb.After_AFTER_REVERSE}[e.Executor.After],
	}
}

func (e Experiment) batches() uint64 { return uint64((e.Episodes-1)/int64(e.Lanes) + 1) }

// job describes one batch of a run that tapes its first taped episodes.
func (e Experiment) job(batch uint64, taped int64) *pb.RunBatch {
	first := int64(batch) * int64(e.Lanes)
	lanes := min(int64(e.Lanes), e.Episodes-first)
	return &pb.RunBatch{
		Batch:          batch,
		Episodes:       &pb.Episodes{First: uint64(first), Lanes: uint32(lanes)},
		Ticks:          uint32(e.Ticks),
		Twin:           e.Twin,
		Volatility:     e.volatility(),
		FundamentalKey: random.New(e.Seed, "fundamental").Key(),
		Maker:          e.makerSpec(),
		NoiseKey:       random.New(e.Seed, "noise").Key(),
		Executor:       e.executorSpec(),
		ExecutorKey:    random.New(e.Seed, "executor").Key(),
		Recorder:       &pb.OpenRecorder{PeakTick: uint32(e.Executor.Duration), TapedLanes: uint32(min(lanes, max(0, taped-first)))},
	}
}

const tapeBudgetBytes = 200e6

// tapedEpisodes turns the Tape option into a count.
func (e Experiment) tapedEpisodes(option int64) int64 {
	if option != TapeAuto {
		return min(max(0, option), e.Episodes)
	}
	// Narrower batches cost more per episode, so start from a full one and settle downwards.
	episodes := float64(e.Episodes)
	for range 8 {
		lanes := max(1, min(episodes, float64(e.Lanes)))
		episodes = min(episodes, math.Floor(tapeBudgetBytes/(float64(e.Ticks)*e.tapeBytesPerTick(lanes)/lanes)))
	}
	return int64(episodes)
}

// tapeBytesPerTick estimates a tick record after compression. The fundamental does not compress.
func (e Experiment) tapeBytesPerTick(lanes float64) float64 {
	levels := min(lanes, 2.5*math.Sqrt(float64(e.Ticks)))
	market := 4 + 1.2*lanes + 8*levels
	if e.Twin {
		market *= 2
	}
	return 8*lanes + market
}
