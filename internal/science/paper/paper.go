// Package paper reproduces Saddier and Marsili's "A Bayesian theory of market impact". It runs
// ordinary experiment files, draws the paper's figures from them, and judges each of its claims.
package paper

import (
	"context"
	"embed"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/input"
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

type inputError struct{ error }

func (inputError) Is(target error) bool { return target == experiment.ErrInput }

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
	experiments, total := map[string]experiment.Experiment{}, int64(0)
	for _, name := range names {
		e, err := experiment.Parse(fileOf(name), append([]string{"name=" + name}, request.Overrides...)...)
		if err != nil {
			return nil, fmt.Errorf("%s.yaml: %w", name, err)
		}
		experiments[name], total = e, total+plannedTrades(e)
	}
	release, err := takeFolder(options, names)
	if err != nil {
		return nil, err
	}
	defer release()

	outcome := &Outcome{request: request, names: names, results: results{}}
	var done int64
	for _, name := range names {
		one := options
		if one.Tape = experiment.TapeNone; options.Dir != "" {
			one.Dir = filepath.Join(options.Dir, runsFolder, name)
		}
		one.Resume = options.Resume && runfolder.HoldsRun(one.Dir)
		if options.Progress != nil {
			one.Progress = func(trades, _ int64) { options.Progress(done+trades, max(total, done+trades)) }
		}
		if outcome.results[name], err = experiment.Run(ctx, experiments[name], one); err != nil {
			return nil, fmt.Errorf("%s.yaml: %w", name, err)
		}
		done += outcome.results[name].Summary.Trades
	}
	for _, number := range numbers {
		c := claims[number-1]
		outcome.Verdicts = append(outcome.Verdicts, Verdict{number, c.says, c.checks(outcome.results)})
	}
	if options.Dir == "" {
		return outcome, nil
	}
	return outcome, outcome.write(options.Dir)
}

func plannedTrades(e experiment.Experiment) int64 {
	trades := e.Episodes * int64(e.Ticks)
	for _, axis := range e.Sweep {
		trades *= int64(len(axis.Values))
	}
	return trades
}
