package cost

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/flow"
	"github.com/impactsim/impactsim/internal/marketdata/importer"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

const (
	modelsFile     = "models.csv" // marks a folder as a cost's
	modelsHeader   = "model,peak,peak_low,"
	calibratedFile = "calibrated.yaml"
	importedFolder = "imported" // holds the tape, if it was given as files

	importFirst = "To read a trade file with flags, first make a tape of it with 'impactsim import FILE --out DIR'"
)

// outputs begin with the summary, which marks a folder as whole. A nil content is a file that this result does not have.
var outputs = []struct {
	name    string
	content func(*Result) ([]byte, error)
}{
	{runfolder.Summary, (*Result).summaryJSON},
	{runfolder.Report, func(r *Result) ([]byte, error) { return r.report().HTML() }},
	{"schedules.csv", (*Result).schedulesCSV},
	{"by_size.csv", func(r *Result) ([]byte, error) { return curveCSV(r.bySize) }},
	{"by_duration.csv", func(r *Result) ([]byte, error) { return curveCSV(r.byDuration) }},
	{"past_orders.csv", (*Result).pastOrdersCSV},
	{calibratedFile, func(r *Result) ([]byte, error) { return r.saved(r.calibrated), nil }},
	{simulated + ".yaml", func(r *Result) ([]byte, error) { return r.saved(r.quoteBy(simulated).file), nil }},
	{book + ".yaml", func(r *Result) ([]byte, error) { return r.saved(r.quoteBy(book).file), nil }},
	{modelsFile, (*Result).modelsCSV},
}

func (r *Result) quoteBy(name string) quote {
	return r.quotes[slices.IndexFunc(r.quotes, func(q quote) bool { return q.name == name })]
}

func (r *Result) saved(file string) []byte {
	if file == "" {
		return nil
	}
	return withPath(file, r.tapePath)
}

func outputsIn(dir string) []string {
	var names []string
	for _, output := range outputs {
		names = append(names, output.name)
	}
	// Any other import there is the user's own.
	if ownsImport(dir) {
		for _, name := range []string{marketdata.SummaryFile, marketdata.TradesFile, marketdata.OrdersFile} {
			names = append(names, filepath.Join(importedFolder, name))
		}
	}
	return runfolder.Named(names...)(dir)
}

func checkFolder(dir string, overwrite bool, inputs ...string) error {
	there := outputsIn(dir)
	switch earlier, _ := os.ReadFile(filepath.Join(dir, modelsFile)); {
	case len(there) == 0:
	case !bytes.HasPrefix(earlier, []byte(modelsHeader)):
		return input.Errorf("%s has its own %s that is not from impactsim cost; choose another --out", dir, there[0])
	case !overwrite:
		return input.Errorf("%s already holds a cost; choose another --out, or replace it with --overwrite", dir)
	}
	return runfolder.CheckApart(dir, outputsIn, inputs...)
}

// Name is that of a tape's folder, or of a trade file without its endings.
func Name(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if name, _, _ := strings.Cut(filepath.Base(path), "."); name != "" {
		return name
	}
	return filepath.Base(path)
}

// Estimate prices an order on an imported tape, or on trade files, and fills dir. If it fails, dir is
// as it was. Errors that the tape or the options caused match [input.Err].
func Estimate(ctx context.Context, paths []string, dir string, overwrite bool, options Options) (r *Result, err error) {
	request, err := options.check()
	if err != nil {
		return nil, err
	}
	if err := checkFolder(dir, overwrite, append(slices.Clone(paths), options.Executions)...); err != nil {
		return nil, err
	}
	err = runfolder.Replace(dir, outputsIn, overwrite, func(stage string) error {
		tape, isOwn, err := asTape(ctx, paths, filepath.Join(stage, importedFolder))
		if err != nil {
			return err
		}
		r, err = interrupt.Await(ctx, func() (*Result, error) { return work(ctx, tape, Name(paths[0]), request) })
		if err != nil {
			return err
		}
		if r.sources, r.tapePath = paths, r.market.dir; isOwn {
			r.tapePath = importedFolder
		}
		return r.write(stage)
	})
	return r, err
}

// asTape imports trade files into a folder, and leaves a tape where it is.
func asTape(ctx context.Context, paths []string, into string) (dir string, isOwn bool, err error) {
	if info, err := os.Stat(paths[0]); err == nil && info.IsDir() {
		switch {
		case len(paths) > 1:
			return "", false, input.Errorf("%s is a folder; give one imported tape, or any number of trade files", paths[0])
		case !marketdata.IsImported(paths[0]) && flow.IsRun(paths[0]):
			return "", false, input.Errorf("%s is a run, whose tape has no clock time; cost takes real trades, and a run's own cost is in its summary.json", paths[0])
		}
		return paths[0], false, nil
	}
	summary, err := importer.Import(ctx, paths, into, importer.Options{})
	switch {
	case errors.Is(err, input.Err) && strings.Contains(err.Error(), " --"): // it names a flag that only import has
		err = input.Errorf("%w\n%s", err, importFirst)
	case err == nil && summary.Trades > 0 && summary.Unsigned == summary.Trades:
		err = input.Errorf("the tape is unsigned: no trade has a side, so it shows no imbalance. Infer the sides with 'impactsim import FILE --infer tick --out DIR', and give cost that folder")
	}
	return into, true, err
}

func work(ctx context.Context, tape, name string, options request) (*Result, error) {
	m, err := openMarket(ctx, tape, name, options)
	if err != nil {
		return nil, err
	}
	r, err := answerFor(ctx, m)
	if err != nil {
		return nil, err
	}
	return r, r.compare(ctx)
}

func (r *Result) write(dir string) error {
	for _, output := range outputs {
		content, err := output.content(r)
		if err == nil && content != nil {
			err = os.WriteFile(filepath.Join(dir, output.name), content, 0o666)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
