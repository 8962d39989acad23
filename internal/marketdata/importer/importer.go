// Package importer turns vendors' files into an imported folder: it puts their trades in time
// order in bounded memory, drops repeats, infers signs if asked, and says what looks wrong.
package importer

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// Options are the flags of impactsim import.
type Options struct {
	formats.Options
	Symbol    string
	Infer     string // "", "quote" or "tick"
	Overwrite bool
	// Progress, if set, is told of each file before it is read.
	Progress func(name string, number, of int)

	runRecords int // how many trades are sorted at once; 0 is the default
}

// Import reads the files into dir. If it fails, dir is as it was. Errors that the files or the
// options caused match [input.Err].
func Import(ctx context.Context, paths []string, dir string, options Options) (summary marketdata.Summary, err error) {
	settings, err := options.Check()
	if err != nil {
		return summary, input.Errorf("%w", err)
	}
	if options.Infer != "" && options.Infer != quoteRule && options.Infer != tickRule {
		return summary, input.Errorf("--infer is %q; it must be quote or tick", options.Infer)
	}
	inputs, notes, err := formats.Inputs(ctx, paths, settings)
	if err != nil {
		return summary, err
	}
	var read []string
	for _, in := range inputs {
		read = append(read, in.Paths()...)
	}
	if err := cmp.Or(runfolder.CheckApart(dir, folder, read...), checkFree(dir, options.Overwrite)); err != nil {
		return summary, err
	}
	job := &job{options: options, settings: settings.ForSymbol(options.Symbol), symbols: newSymbols(options.Symbol), traders: map[string]uint32{}}
	job.contracts = contracts{numbers: map[string]uint32{}, latest: map[uint32]int64{}}
	job.summary = marketdata.Summary{Version: version.Number, Warnings: append([]string{}, notes...)}
	err = runfolder.Replace(dir, folder, options.Overwrite, func(stage string) error {
		if err := job.run(ctx, inputs, stage); err != nil || ctx.Err() != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
		text, err := json.MarshalIndent(job.summary, "", "  ")
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(stage, marketdata.SummaryFile), append(text, '\n'), 0o666)
	})
	return job.summary, err
}

var folder = runfolder.Named(marketdata.SummaryFile, marketdata.TradesFile, marketdata.OrdersFile)

func checkFree(dir string, overwrite bool) error {
	if marketdata.IsImported(dir) {
		if overwrite {
			return nil
		}
		return input.Errorf("%s already holds an import; choose another --out, or replace it with --overwrite", dir)
	}
	if _, err := os.Lstat(filepath.Join(dir, marketdata.SummaryFile)); err == nil {
		return input.Errorf("%s has its own %s that is not from an import; choose another --out", dir, marketdata.SummaryFile)
	}
	return nil
}

type job struct {
	options   Options
	settings  formats.Settings
	summary   marketdata.Summary
	sorter    *sorter
	symbols   *symbols
	traders   map[string]uint32
	contracts contracts
	orders    orderFiles
	files     []fileState
	idleFlags []string // the warnings that hold for every file

	warnedOfEncoding bool
}

// fileState is what is known of a file only once all of it has been read.
type fileState struct {
	name                          string
	first, last                   int64
	hiddenMasked, badQuotes       bool
	hasIDs, idsCount, countsEvery bool
	format                        string
}

func (j *job) warn(format string, args ...any) {
	j.summary.Warnings = append(j.summary.Warnings, fmt.Sprintf(format, args...))
}

func (j *job) run(ctx context.Context, inputs []formats.Input, stage string) (err error) {
	if j.sorter, err = newSorter(filepath.Join(stage, "runs"), j.options.runRecords); err != nil {
		return err
	}
	defer j.sorter.close()
	j.orders.stage = stage
	defer j.orders.close()
	for i, in := range inputs {
		if j.options.Progress != nil {
			j.options.Progress(formats.Printable(in.String()), i+1, len(inputs))
		}
		if err := j.read(ctx, in); err != nil {
			return err
		}
	}
	if j.summary.Symbol, err = j.symbols.chosen(); err != nil {
		return err
	}
	if !utf8.ValidString(j.summary.Symbol) {
		j.warn("symbol %q is not UTF-8, so it is shown wrongly; name its code page, as in --encoding windows-1251", j.summary.Symbol)
	}
	if j.options.Symbol != "" && len(j.symbols.byFolded) == 0 {
		j.warn("--symbol left out no row, and only names the tape: no column of symbols was found; if there is one, give --columns symbol=NAME")
	}
	j.summary.Warnings = append(j.summary.Warnings, j.idleFlags...)
	if j.sorter.records == 0 {
		return input.Errorf("there are no trades to import: every row was skipped\n%s", describeFiles(j.summary))
	}
	if j.summary.Book, err = j.orders.join(ctx); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(stage, marketdata.TradesFile))
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	if err := j.store(ctx, buffered); err != nil {
		_ = file.Close() // it is about to be removed
		return err
	}
	return errors.Join(buffered.Flush(), file.Close())
}

// cancelEvery is how many trades pass between two looks at the context.
const cancelEvery = 1 << 14

func (j *job) read(ctx context.Context, in formats.Input) error {
	file, err := formats.Open(ctx, in, j.settings)
	if err != nil {
		return err
	}
	defer file.Close()
	var row formats.Row
	j.sorter.beginFile()
	file.KeepOrders(j.orders.write)
	for {
		if err := file.Next(&row); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if !j.symbols.keeps(row.Symbol) {
			file.Skip(formats.OtherSymbol)
			continue
		}
		row.Trader = j.traderNumber(row.TraderName)
		if err := j.sorter.add(record{Trade: row.Trade, id: row.ID, idCounts: row.IDCounts, hidden: row.Hidden, file: uint32(len(j.files)), contract: j.contracts.number(row.Contract)}); err != nil {
			return err
		}
	}
	order, err := j.sorter.endFile()
	if err != nil {
		return err
	}
	if err := j.orders.endFile(formats.Printable(in.String()), file.Orders()); err != nil {
		return err
	}
	report := file.Report()
	report.Trades = order.rows
	state := fileState{
		name: formats.Printable(report.Name), format: report.Format, first: order.first, last: order.last,
		hiddenMasked: file.HiddenMasked, badQuotes: file.BadQuotes, hasIDs: file.HasIDs(), idsCount: file.IDsCount(), countsEvery: file.CountsEveryTrade(),
	}
	if order.newestFirst {
		report.Detected = append(report.Detected, "newest first")
	}
	j.summary.Warnings = append(j.summary.Warnings, file.Warnings...)
	if idle := file.IdleFlags(); len(j.files) == 0 {
		j.idleFlags = idle
	} else {
		j.idleFlags = slices.DeleteFunc(j.idleFlags, func(warning string) bool { return !slices.Contains(idle, warning) })
	}
	j.noteDisorder(state.name, order.stepsAgainst())
	j.files, j.summary.Files = append(j.files, state), append(j.summary.Files, report)
	return nil
}

func (j *job) traderNumber(name []byte) uint32 {
	if len(name) == 0 {
		return 0
	}
	number, known := j.traders[string(name)]
	if known {
		return number
	}
	if !utf8.Valid(name) && !j.warnedOfEncoding {
		j.warnedOfEncoding = true
		j.warn("trader %q is not UTF-8; if the file mixes encodings, one trader counts as two", name)
	}
	composed := norm.NFC.String(string(name))
	if number, known = j.traders[composed]; !known {
		number = uint32(len(j.traders) + 1)
	}
	j.traders[string(name)], j.traders[composed] = number, number
	return number
}

func (j *job) store(ctx context.Context, to io.Writer) error {
	writer, err := marketdata.NewWriter(to)
	if err != nil {
		return err
	}
	var (
		totals totals
		count  int
	)
	repeats := repeatFilter{byTime: slices.ContainsFunc(j.files, func(file fileState) bool { return file.idsCount != j.files[0].idsCount })}
	checks := newChecks(j.files)
	signs := inference{rule: j.options.Infer}
	// Numbering traders by their first trade in time makes the tape independent of the files' order.
	renumbered := make([]uint32, len(j.traders)+1)
	err = j.sorter.merge(func(r *record) error {
		if count++; count%cancelEvery == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		file := &j.files[r.file]
		if r.hidden && file.hiddenMasked {
			r.Sign = 0
		}
		if file.badQuotes {
			r.Bid, r.Ask = 0, 0
		}
		if repeats.isRepeat(r) {
			j.summary.Repeats++
			return nil
		}
		if r.Trader != 0 && renumbered[r.Trader] == 0 {
			j.summary.Traders++
			renumbered[r.Trader] = uint32(j.summary.Traders)
		}
		r.Trader = renumbered[r.Trader]
		if err := j.contracts.mark(r, totals.last); err != nil {
			return err
		}
		totals.add(&j.summary, &r.Trade)
		checks.add(r)
		if signs.apply(&r.Trade) {
			j.summary.Inferred++
		}
		if len(j.summary.First) < tradesShown {
			j.summary.First = append(j.summary.First, r.Trade)
		}
		return writer.Write(r.Trade)
	})
	if err != nil {
		return err
	}
	totals.finish(&j.summary)
	if j.options.Infer == quoteRule && j.summary.Quoted == 0 && j.summary.Unsigned > 0 {
		return input.Errorf("--infer quote needs bids and asks, and these files have none; give --infer tick")
	}
	j.noteMending(repeats)
	checks.report(j)
	return writer.Close()
}
