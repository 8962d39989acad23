// Package experiment is the library's front door: load an experiment, run it, replay it, and read
// its results. [spec] documents the experiment's fields, and [result] what comes out.
package experiment

import (
	"context"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/run"
)

type (
	// Experiment is [spec.Experiment].
	Experiment = spec.Experiment
	// Market is [spec.Market].
	Market = spec.Market
	// Maker is [spec.Maker].
	Maker = spec.Maker
	// Noise is [spec.Noise].
	Noise = spec.Noise
	// Executor is [spec.Executor].
	Executor = spec.Executor
	// Draw is [spec.Draw].
	Draw = spec.Draw
	// Leg is [spec.Leg].
	Leg = spec.Leg
	// Agent is [spec.Agent].
	Agent = spec.Agent
	// Recorder is [spec.Recorder].
	Recorder = spec.Recorder
	// Bins is [spec.Bins].
	Bins = spec.Bins
	// Axis is [spec.Axis].
	Axis = spec.Axis
)

type (
	// Result is [result.Result].
	Result = result.Result
	// Point is [result.Point].
	Point = result.Point
	// ImbalanceBin is [result.ImbalanceBin].
	ImbalanceBin = result.ImbalanceBin
	// SizeBin is [result.SizeBin].
	SizeBin = result.SizeBin
	// ConditionalPoint is [result.ConditionalPoint].
	ConditionalPoint = result.ConditionalPoint
	// VarianceRatio is [result.VarianceRatio].
	VarianceRatio = result.VarianceRatio
	// Summary is [result.Summary].
	Summary = result.Summary
	// Estimate is [result.Estimate].
	Estimate = result.Estimate
	// Peak is [result.Peak].
	Peak = result.Peak
	// Exponent is [result.Exponent].
	Exponent = result.Exponent
	// SizeLaw is [result.SizeLaw].
	SizeLaw = result.SizeLaw
	// Cost is [result.Cost].
	Cost = result.Cost
	// Distribution is [result.Distribution].
	Distribution = result.Distribution
	// AgentSummary is [result.AgentSummary].
	AgentSummary = result.AgentSummary
	// RealFlow is [result.RealFlow].
	RealFlow = result.RealFlow
	// PointSummary is [result.PointSummary].
	PointSummary = result.PointSummary
	// Comparison is [result.Comparison].
	Comparison = result.Comparison
	// Difference is [result.Difference].
	Difference = result.Difference
)

// ErrInput matches, through [errors.Is], every error that the caller's input caused: a bad
// experiment, a folder that already holds a result, a damaged tape.
var ErrInput = input.Err

// Default returns the experiment of an empty file.
func Default() Experiment { return spec.Default() }

// Load reads an experiment file. Each override is "key=value", as for the --set flag.
// An experiment without a name takes the file's.
func Load(path string, overrides ...string) (Experiment, error) { return spec.Load(path, overrides...) }

// Parse is [Load] for a file's content.
func Parse(data []byte, overrides ...string) (Experiment, error) {
	return spec.Parse(data, overrides...)
}

// Run runs an experiment to its end. If it fails, or ctx ends, there is no new result: Dir holds
// what is needed to resume, and any earlier result as it was.
func Run(ctx context.Context, e Experiment, options Options) (*Result, error) {
	return run.Run(ctx, e, run.Options(options))
}

// Replay recomputes a result from the tape in a run folder, without simulating. If the tape holds
// only the run's first episodes, the result is that of an experiment with that many, and the log
// says so.
//
// Each override is "key=value", as for [Load]. They may change the name, lower the episodes, and
// change the maker or put an agent in its place: that maker then prices the recorded orders again.
// No command is ever taken from the tape.
//
// With Options.NATS the tape is also published there, and a recorder that is on that server does
// the averaging. The replay writes a tape of its own if the maker is new, or if Options.Tape asks.
func Replay(ctx context.Context, dir string, options Options, overrides ...string) (*Result, error) {
	return run.Replay(ctx, dir, run.Options(options), overrides...)
}

// ReadResult reads the folder of a finished run or sweep.
func ReadResult(dir string) (*Result, error) { return result.Read(dir) }

// ReadOutcomes reads the outcomes.parquet in a run's folder: by name, columns with a value for each episode.
func ReadOutcomes(dir string) (map[string][]float64, error) { return run.ReadOutcomes(dir) }

// Compare sets the run in the folder b against that in a. If they have one seed, and so the same random
// numbers, it pairs them episode by episode.
func Compare(a, b string) (*Comparison, error) { return run.Compare(a, b) }
