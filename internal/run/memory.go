package run

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// defaultMemory is the budget in bytes.
const defaultMemory = 2e9

// These are upper bounds, in bytes of resident memory, that BenchmarkMemoryBudget holds to real runs.
const (
	processBytes = 55e6 // of an idle one, with the program's own pages
	garbageBytes = 70e6 // of a busy one
	garbageShare = 1.25 // of a large heap
	laneBytes    = 2000
	accountBytes = 180 // of an agent in each lane
	orderBytes   = 700 // of each order or cancellation that a book sees in a tick
	// The bus has copies of each message in the sender, the server and the receiver.
	laneCopies, accountCopies, orderCopies = 2, 3, 8
	// Each row of outcomes.parquet leaves its costs for their quantiles, and the writer holds a group of rows.
	costBytes, cellBytes, outcomeWriterBytes = 40, 17, 40e6
)

// footprint foresees the memory of a run with one worker.
type footprint struct {
	experiment spec.Filled
	job        *pb.RunBatch
	onBus      bool
	isReplay   bool
}

func (f footprint) fixed() float64 {
	e, processes := f.experiment, processBytes+garbageBytes
	if f.onBus { // of five roles, the noise and the executor make little garbage
		processes += 5*processBytes + 2*garbageBytes
	}
	if f.onBus && slices.ContainsFunc(e.Agents, func(a spec.Agent) bool { return a.Kind != "" }) {
		processes += processBytes + garbageBytes
	}
	rows := float64(e.OutcomeRows())
	return processes + costBytes*rows + min(outcomeWriterBytes, cellBytes*rows*float64(15+2*len(e.Agents)))
}

func (f footprint) batch(lanes int) float64 {
	e := f.experiment
	accounts := accountBytes * float64(len(e.Agents))
	orders := orderBytes * (f.job.GetBook().GetOrdersPerTick() + 4*float64(e.Maker.Depth))
	perLane := laneBytes + accounts + orders
	if f.onBus {
		perLane = laneCopies*laneBytes + accountCopies*accounts + orderCopies*orders
	}
	lanes = int(min(int64(lanes), e.Episodes))
	bytes := float64(lanes) * (perLane + 2*garbageShare*float64(e.HistoryBytes())) // a twin has a history too
	if !f.isReplay {
		bytes += float64(noise.DrawingBytes(f.job.GetNoise(), lanes, e.Ticks))
	}
	return bytes
}

// batchesWithin is how many can be under way at once. It refuses a run in which none can.
func (f footprint) batchesWithin(option int64) (int, error) {
	budget, lanes := cmp.Or(float64(option), defaultMemory), f.experiment.Lanes
	room := budget - f.fixed()
	if batches := room / f.batch(lanes); batches >= 1 {
		return int(min(batches, math.MaxInt32)), nil
	}
	needed := f.fixed() + f.batch(lanes)
	advice := fmt.Sprintf("give --memory %.0fMB", math.Ceil(needed/1e6))
	for lanes > 0 && f.batch(lanes) > room {
		lanes /= 2
	}
	if lanes > 0 && !f.isReplay {
		advice += fmt.Sprintf(", or --set lanes=%d", lanes)
	}
	if f.onBus && (footprint{experiment: f.experiment, job: f.job}).fits(budget) {
		advice += ", or --in-process"
	}
	return 0, input.Errorf("this run needs about %.0f MB of memory for one batch at a time, and its budget is %.0f MB; %s", math.Ceil(needed/1e6), budget/1e6, advice)
}

func (f footprint) fits(budget float64) bool { return f.fixed()+f.batch(f.experiment.Lanes) <= budget }

// batchesInMemory is how many of a run's batches one worker may have under way.
func (rn *runner) batchesInMemory(e spec.Filled) (int, error) {
	return footprint{e, e.Job(0), !rn.options.InProcess, rn.replays}.batchesWithin(rn.options.Memory)
}
