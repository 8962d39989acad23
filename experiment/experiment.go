// Package experiment describes a market-impact experiment, runs it and reads its results.
// It is the library's entry point. docs/experiment.md explains every key.
package experiment

import (
	"cmp"
	"math"
)

// Experiment is an experiment file. Start from [Default], [Load] or [Parse], not from the zero value.
type Experiment struct {
	Name     string
	Seed     uint64
	Episodes int64 // twins are not counted
	Ticks    int
	Twin     bool // give each episode a twin with the same noise and no meta-order
	Lanes    int  // episodes per batch; 0 is the default
	Market   Market
	Maker    Maker
	Noise    Noise
	Executor Executor
}

// Market is the mechanism and the fundamental.
type Market struct {
	Mechanism  string   // "sequential"
	Theta      float64  // the asset's true value is the fundamental ± Theta
	Alpha      float64  // the fundamental's step has deviation Alpha × Theta × √rate
	Volatility *float64 // that deviation itself, in place of Alpha
}

// Maker is what the market maker believes.
type Maker struct {
	Kind    string  // "bayes" or "known"
	Prior   string  // for the rate: "flat", "cutoff" or "power"
	Cutoff  float64 // of the cutoff prior; 0 is the default
	K       float64 // the power prior is proportional to rate^(K-1); 0 is the default
	Rate    float64 // what a "known" maker is told; 0 is the executor's rate
	ProbBuy float64 // the prior probability that the meta-order buys
	Memory  int     // trades remembered; 0 is all
}

// Noise is the background order flow.
type Noise struct {
	Kind string // "unit"
}

// Executor is the meta-order.
type Executor struct {
	Side     string  // "buy", "sell", or "random", which buys with the maker's ProbBuy
	Rate     float64 // the chance of a child order at each tick
	Duration int     // in ticks; 0 is the default
	After    string  // "stop", or "reverse" until the episode ends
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
		Noise:    Noise{Kind: "unit"},
		Executor: Executor{Side: "random", Rate: 0.035, After: "stop"},
	}
}

const (
	defaultLanes    = 16384
	defaultDuration = 400
	defaultCutoff   = 0.1
	defaultK        = 0.5
)

// filled returns a valid experiment with the defaults that depend on other keys filled in.
func (e Experiment) filled() Experiment {
	e.Lanes = cmp.Or(e.Lanes, int(min(e.Episodes, defaultLanes)))
	e.Executor.Duration = cmp.Or(e.Executor.Duration, min(e.Ticks, defaultDuration))
	switch {
	case e.Maker.Kind == "known":
		e.Maker.Rate = cmp.Or(e.Maker.Rate, e.Executor.Rate)
	case e.Maker.Prior == "cutoff":
		e.Maker.Cutoff = cmp.Or(e.Maker.Cutoff, defaultCutoff)
	case e.Maker.Prior == "power":
		e.Maker.K = cmp.Or(e.Maker.K, defaultK)
	}
	return e
}

func (e Experiment) volatility() float64 {
	if e.Market.Volatility != nil {
		return *e.Market.Volatility
	}
	return e.Market.Alpha * e.Market.Theta * math.Sqrt(e.Executor.Rate)
}
