// Package analysis is impactsim analyze: it measures an imported or simulated tape, and writes the
// curves, a report and a calibrated experiment to a folder.
package analysis

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"path/filepath"
	"reflect"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/flow"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/present/words"
)

// The values of --meta-end.
const (
	nextTrade    = "next-trade"
	ownNextTrade = "own-next-trade"
)

const (
	defaultTraders = 20
	maxTraders     = 1_000_000
)

// Options are the flags of impactsim analyze. Start from [Defaults].
type Options struct {
	flow.ImportedOptions
	Seed         uint64
	ShuffleSigns bool
	Window       int // the number of orders over which impact is measured, if the tape shows any there

	Executions string          // the file of the user's own
	Table      formats.Options // how to read that file
	Traders    int             // if not 0, meta-orders are synthetic even where there are ids
	MetaEnd    string
	MetaPause  time.Duration
}

// Defaults returns the options of a command line without flags.
func Defaults() Options {
	return Options{ImportedOptions: flow.ImportedOptions{MaxTrades: 10_000_000}, Seed: 1, Window: 256, MetaEnd: nextTrade, MetaPause: time.Hour}
}

func (o Options) check(simulated bool) error {
	defaults := Defaults()
	switch {
	case o.MaxTrades < 1:
		return input.Errorf("--max-trades is %d; it must be at least 1", o.MaxTrades)
	case o.Window < 1:
		return input.Errorf("--window is %d; it must be at least 1", o.Window)
	case o.Traders < 0 || o.Traders > maxTraders:
		return input.Errorf("--traders is %d; it must be from 1 to %s", o.Traders, words.Count(maxTraders))
	case o.MetaEnd != nextTrade && o.MetaEnd != ownNextTrade:
		return input.Errorf("--meta-end is %q; it must be %s or %s", o.MetaEnd, nextTrade, ownNextTrade)
	case o.MetaPause <= 0:
		return input.Errorf("--meta-pause is %v; it must be above zero", o.MetaPause)
	case o.Executions != "" && (o.Traders != 0 || o.MetaEnd != nextTrade):
		return input.Errorf("--executions gives the meta-orders, so --traders and --meta-end do not apply")
	case o.Executions == "" && !reflect.ValueOf(o.Table).IsZero():
		return input.Errorf("--columns and the flags after it say how to read --executions, which was not given")
	case simulated && (o.Executions != "" || o.Traders != 0 || o.MetaEnd != nextTrade || o.MetaPause != defaults.MetaPause || o.KeepSweeps || o.TradePrices):
		return input.Errorf("a simulated tape's meta-orders are its executor's; --executions, --traders, --meta-end, --meta-pause, --keep-sweeps and --trade-prices are for imported tapes")
	}
	return nil
}

// Result is everything that was measured.
type Result struct {
	Name     string
	Warnings []string

	dir     string
	options Options
	flow    *flow.Flow
	tape    *measure.Tape

	memory, response, volumes, decay    measure.Curve
	memoryExponent, tailExponent, share measure.Fit
	windows                             measure.Windows
	impact                              measure.Impact
	predictions                         measure.Predictions

	horizon   float64 // the window at which lambda is quoted and the experiment calibrated
	hasImpact bool    // the price clearly moves with the volume there

	source     source
	executions []flow.Execution
	variants   []variant
}

// source is where the meta-orders come from.
type source string

const (
	fromExecutor   source = "executor"
	fromExecutions source = "executions"
	fromTraderIDs  source = "trader ids"
	fromDealing    source = "synthetic"
)

// variant is the impact exponent under other choices for synthetic meta-orders.
type variant struct {
	traders int
	end     string
	impact  measure.Impact
}

// Analyze measures the tape in dir: an imported folder, or that of a run. Errors that the tape or
// the options caused match [input.Err].
func Analyze(ctx context.Context, dir string, options Options) (*Result, error) {
	r := &Result{dir: dir, options: options}
	if err := r.load(ctx); err != nil {
		return nil, err
	}
	if options.ShuffleSigns {
		r.flow.ShuffleSigns(flow.Generator(options.Seed, "signs"))
		flow.DrawSides(r.executions, flow.Generator(options.Seed, "sides"))
		r.flow.Notes = append(r.flow.Notes, "The signs are shuffled, so any impact here is chance, or a trend on a tape with more of one side.")
	}
	r.tape = measure.New(r.flow, options.Seed)
	orders := r.metaOrders()
	for _, step := range []func(){
		func() { r.memory, r.memoryExponent = r.tape.Memory() },
		func() { r.response = r.tape.Response() },
		func() { r.volumes, r.tailExponent = r.tape.VolumeTail() },
		func() { r.windows = r.tape.Windows() },
		func() { r.impact = r.tape.Impact(orders) },
		func() { r.decay, r.share = r.tape.Decay(orders) },
		func() { r.predictions = r.tape.Predictions(orders) },
		r.measureVariants,
	} {
		// A step takes seconds on a long tape, and changes nothing but r, so it can be left to run out.
		done := make(chan struct{})
		go func() { defer close(done); step() }()
		select {
		case <-done:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	r.Warnings = append([]string{}, r.flow.Warnings...)
	r.horizon, r.hasImpact = r.windows.Horizon(options.Window)
	if r.horizon > 0 && r.horizon != float64(options.Window) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("a window of %s was used, not --window %d: %s", words.Plural(int(r.horizon), "order"), options.Window, r.whyShorter()))
	}
	if !r.hasImpact {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the price does not clearly move with the volume, or the data is too thin to show it, so theta in %s is not calibrated", experimentFile))
	}
	r.Warnings = append(r.Warnings, r.misses()...)
	return r, nil
}

func (r *Result) whyShorter() string {
	switch {
	case 2*r.horizon > float64(r.options.Window):
		return "windows are powers of two"
	case r.horizon == measure.LongestLag:
		return "no longer one is measured"
	case r.horizon == r.windows.Slope[len(r.windows.Slope)-1].X:
		return "the tape is too short to measure a longer one"
	}
	return "no longer one shows impact clearly"
}

func (r *Result) load(ctx context.Context) (err error) {
	absolute, err := filepath.Abs(r.dir)
	if err != nil {
		return err
	}
	r.Name = filepath.Base(absolute)
	imported := marketdata.IsImported(r.dir)
	if err := r.options.check(!imported && flow.IsRun(r.dir)); err != nil {
		return err
	}
	if !imported {
		r.flow, err = flow.FromRun(ctx, r.dir, r.options.MaxTrades)
		return err
	}
	tape, err := marketdata.Open(r.dir)
	if err != nil {
		return err
	}
	r.Name = cmp.Or(tape.Summary.Symbol, r.Name)
	if r.flow, err = flow.FromImported(ctx, tape, r.options.ImportedOptions); err != nil {
		return err
	}
	for _, warning := range tape.Summary.Warnings {
		r.flow.Warnings = append(r.flow.Warnings, "at import: "+warning)
	}
	if r.options.Executions != "" {
		r.executions, err = r.flow.ReadExecutions(ctx, r.options.Executions, tape.Summary.Symbol, r.options.Table, r.options.MetaPause)
	}
	return err
}

func (r *Result) rule(end string) flow.RunRule {
	return flow.RunRule{MaxPause: r.options.MetaPause, UntilOwnNext: end == ownNextTrade}
}

func (r *Result) traders() int { return cmp.Or(r.options.Traders, defaultTraders) }

func (r *Result) metaOrders() iter.Seq[flow.MetaOrder] {
	switch {
	case r.flow.Simulated:
		r.source = fromExecutor
		return r.flow.Executors()
	case r.executions != nil:
		r.source = fromExecutions
		return flow.MetaOrders(r.executions)
	case r.flow.HasTraders() && r.options.Traders == 0:
		r.source = fromTraderIDs
		return r.flow.ByTrader(r.rule(r.options.MetaEnd))
	default:
		r.source = fromDealing
		return r.flow.Synthetic(r.rule(r.options.MetaEnd), r.traders(), r.options.Seed)
	}
}

func (r *Result) measureVariants() {
	if r.source != fromDealing {
		return
	}
	for _, end := range []string{nextTrade, ownNextTrade} {
		for _, traders := range []int{4, defaultTraders, 100} {
			r.variants = append(r.variants, variant{traders, end, r.tape.Impact(r.flow.Synthetic(r.rule(end), traders, r.options.Seed))})
		}
	}
}
