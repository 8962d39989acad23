// Package paper reproduces Saddier and Marsili's "A Bayesian theory of market impact". It runs
// ordinary experiment files, draws the paper's figures from them, and judges each of its claims.
package paper

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"slices"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/input"
	runs "github.com/impactsim/impactsim/internal/run"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

//go:embed experiments/*.yaml
var files embed.FS

func fileOf(name string) []byte {
	file, err := files.ReadFile("experiments/" + name + ".yaml")
	if err != nil {
		panic(err) // the names are this package's own
	}
	return file
}

// Request says how much of the paper to run.
type Request struct {
	// Claims are the numbers of the claims to judge. Without any it is all of them, and every figure.
	Claims []int
	// Overrides change every experiment, as for --set. They do not change what is predicted.
	Overrides []string
}

// Verdict is a claim with its checks.
type Verdict struct {
	Number int
	Says   string
	Checks []Check
}

// Holds reports whether every check does.
func (v Verdict) Holds() bool {
	return !slices.ContainsFunc(v.Checks, func(c Check) bool { return !c.Holds() })
}

// Outcome is what a reproduction found.
type Outcome struct {
	Verdicts []Verdict

	request Request
	names   []string // of the experiments, as they ran
	results results
}

// Failing returns the numbers of the claims that do not hold.
func (o *Outcome) Failing() (numbers []int) {
	for _, verdict := range o.Verdicts {
		if !verdict.Holds() {
			numbers = append(numbers, verdict.Number)
		}
	}
	return numbers
}

func badInput(format string, args ...any) error {
	return input.Fault(fmt.Errorf(format, args...))
}

// plan returns the claims to judge, and the experiments that it takes.
func (r Request) plan() (numbers []int, names []string, err error) {
	for _, number := range r.Claims {
		if number < 1 || number > len(claims) {
			return nil, nil, badInput("there is no claim %d; they are numbered from 1 to %d", number, len(claims))
		}
	}
	var needed []string
	for i, c := range claims {
		if len(r.Claims) == 0 || slices.Contains(r.Claims, i+1) {
			numbers, needed = append(numbers, i+1), append(needed, c.experiments...)
		}
	}
	for i := 0; i < len(figures) && len(r.Claims) == 0; i++ {
		needed = append(needed, figures[i].experiment)
	}
	for _, name := range needed {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return numbers, names, nil
}

// Run runs the experiments one after another, and writes the outcome to options.Dir if there is one.
// A claim that fails is no error.
func Run(ctx context.Context, request Request, options experiment.Options) (*Outcome, error) {
	numbers, names, err := request.plan()
	if err != nil {
		return nil, err
	}
	experiments, err := interrupt.Await(ctx, func() ([]experiment.Experiment, error) { return request.parse(names) })
	if err != nil {
		return nil, err
	}
	if err := runs.CheckApart(ctx, experiments, runs.Options(options), Folder.Files); err != nil {
		return nil, err
	}
	folder, err := Folder.Take(options.Dir, options.Overwrite, options.Resume)
	if err != nil {
		return nil, err
	}
	defer folder.Release()
	if options.Resume {
		if err := folder.Reopen(false); err != nil {
			return nil, err
		}
	}

	outcome := &Outcome{request: request, names: names, results: results{}}
	options.Dir, options.Overwrite = folder.Dir, false
	if err := outcome.run(ctx, experiments, options); err != nil {
		// One that was refused, or could not even start, should not bar the next try.
		if ctx.Err() == nil && (options.Resume && errors.Is(err, input.Err) || !runfolder.HoldsRun(runDir(folder.Dir, names[0]))) {
			if !options.Resume {
				removeEmptyRuns(folder.Dir, names)
			}
			folder.Undo()
		}
		return nil, err
	}
	outcome.Verdicts, err = interrupt.Await(ctx, func() (verdicts []Verdict, _ error) {
		for _, number := range numbers {
			c := claims[number-1]
			verdicts = append(verdicts, Verdict{number, c.says, c.checks(outcome.results)})
		}
		return verdicts, nil
	})
	if err != nil {
		return nil, err
	}
	return outcome, folder.Finish(ctx, outcome.write)
}

func (r Request) parse(names []string) (experiments []experiment.Experiment, err error) {
	for _, name := range names {
		e, err := experiment.Parse(fileOf(name), append([]string{"name=" + name, "recorder.outcomes=none"}, r.Overrides...)...)
		if err != nil {
			return nil, fmt.Errorf("%s.yaml: %w", name, err)
		}
		experiments = append(experiments, e)
	}
	return experiments, nil
}

// run takes the experiments in the order of the outcome's names.
func (o *Outcome) run(ctx context.Context, experiments []experiment.Experiment, options experiment.Options) error {
	if options.Dir != "" {
		if err := writeExperiments(options.Dir, o.names); err != nil {
			return err
		}
	}
	var done, total int64
	for _, e := range experiments {
		total += plannedTrades(e)
	}
	for i, name := range o.names {
		one := options
		if one.Tape = experiment.TapeNone; options.Dir != "" {
			one.Dir = runDir(options.Dir, name)
		}
		one.Resume = options.Resume && runfolder.Run.Begun(one.Dir)
		one.AllowChangedAgents = options.AllowChangedAgents && one.Resume
		if options.Progress != nil {
			one.Progress = func(trades, _ int64) { options.Progress(done+trades, max(total, done+trades)) }
		}
		result, err := experiment.Run(ctx, experiments[i], one)
		if err != nil {
			return fmt.Errorf("%s.yaml: %w", name, err)
		}
		o.results[name], done = result, done+result.Summary.Trades
	}
	return nil
}

func plannedTrades(e experiment.Experiment) int64 {
	trades := e.Episodes * int64(e.Ticks)
	for _, axis := range e.Sweep {
		trades *= int64(len(axis.Values))
	}
	return trades
}
