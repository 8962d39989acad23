// Package spec is the experiment file: its keys, their defaults and their limits, and the job that
// it asks of an exchange. docs/experiment.md explains every key.
package spec

import (
	"cmp"
	"math/bits"

	"github.com/impactsim/impactsim/marketmaker"
)

// Experiment is an experiment file. Start from [Default], [Load] or [Parse], not from the zero value.
type Experiment struct {
	Name     string
	Seed     uint64
	Episodes int64 // twins are not counted
	// Precision, unless it is 0, ends the run once the peak impact's relative standard error is
	// below it. Episodes is then the most that may run.
	Precision float64
	Ticks     int
	Twin      bool // give each episode a twin with the same noise and no meta-order
	Lanes     int  // episodes per batch; 0 is the default
	Market    Market
	Maker     Maker
	Noise     Noise
	Executor  Executor
	Recorder  Recorder
	Agents    []Agent
	Sweep     []Axis // keys that take several values, each in a run of its own

	derived        []string // the "key=value" that were filled in; see derivedKey
	hasOwnEpisodes bool     // Episodes was given, although it has its default value
	skimmed        *sweep   // the file of a sweep whose points are not all checked yet
}

// Market is the mechanism and the fundamental.
type Market struct {
	Mechanism  string   // "sequential", "batch" or "book"
	Theta      float64  // the asset's true value is the fundamental ± Theta
	Alpha      float64  // the fundamental's step has deviation Alpha × Theta × √rate
	Volatility *float64 // that deviation itself, in place of Alpha
	// ThetaOfOrder ties theta to the meta-order, as the paper does. It is then Volatility / (Alpha × √rate),
	// which a run puts in Theta.
	ThetaOfOrder bool

	// The rest is for a book.
	TickSize float64 // the step between prices; 0 is the default
	Levels   int     // of each side that a trader sees; 0 is the default
	Fees     Fees
}

// Default returns the experiment of an empty file.
func Default() Experiment {
	return Experiment{
		Name:     "experiment",
		Seed:     1,
		Episodes: 4096,
		Ticks:    1200,
		Twin:     true,
		Market:   Market{Mechanism: "sequential", Theta: 1, Alpha: 1},
		Maker:    Maker{Kind: "bayes", Prior: "flat", ProbBuy: 0.5},
		Executor: Executor{Side: "random", Rate: 0.035, After: "stop", Schedule: "constant"},
	}
}

// filled returns a valid experiment with the defaults that depend on other keys filled in.
func (e Experiment) filled() Experiment {
	e.Noise = e.Noise.filled(Noise{Kind: e.defaultNoiseKind()})
	e.Executor = e.Executor.filled(e.Ticks)
	e.Maker = e.filledMaker()
	e.Agents = filledAgents(e.Agents)
	e = e.filledBook()
	most := min(e.lanesInCache(), powerOfTwoWithin(defaultAccounts/max(1, len(e.Agents))))
	if e.isBook() {
		most = max(fewestBookLanes, e.lanesWithin(cachedBookBytes, mostBookLanes))
	}
	e.Lanes = cmp.Or(e.Lanes, e.lanesWithin(defaultHistoryBytes, most))
	return e
}

// The default does not depend on the number of episodes, so that a run which is extended has the
// batches of one that was as long from the start.
const (
	defaultLanes        = 16384
	defaultAccounts     = 1 << 20 // of agents, in all the lanes of a batch
	defaultHistoryBytes = 64 << 20
	maxHistoryBytes     = 2 << 30
	cachedBytes         = 512 << 10
	minCachedLanes      = 256 // below which a tick's messages cost more than the cache saves
)

// lanesInCache keeps a maker's state, all of which it rewrites at every tick, in the processor's cache.
func (e Experiment) lanesInCache() int {
	return max(minCachedLanes, powerOfTwoWithin(min(defaultLanes, cachedBytes/max(1, e.makerStateBytes()))))
}

func (e Experiment) makerStateBytes() int {
	return marketmaker.StateBytes(Filled{Experiment: e}.makerSpec())
}

func powerOfTwoWithin(most int) int { return 1 << (bits.Len(uint(max(1, most))) - 1) }

// lanesWithin is the greatest power of two, up to most, of lanes whose history fits in that many bytes.
func (e Experiment) lanesWithin(budget, most int) int {
	return min(most, powerOfTwoWithin(budget/e.historyBytes()))
}

// HistoryBytes is about the memory of one lane's past: a maker's memory or its state, long-memory
// noise, a crowd's orders, and a book.
func (f Filled) HistoryBytes() int { return f.historyBytes() }

func (e Experiment) historyBytes() int {
	bytesPerLane := 1 + e.makerStateBytes()
	if e.Maker.Memory < e.Ticks {
		bytesPerLane += e.bytesToRemember(e.Maker.Memory)
	}
	bytesPerLane += noiseLaws[e.Noise.Kind].BytesPerTick*e.Ticks + noiseLaws[e.Noise.Kind].BytesPerTrader*e.Noise.Traders
	if e.isBook() {
		bytesPerLane += e.bookBytes()
	}
	return bytesPerLane
}
