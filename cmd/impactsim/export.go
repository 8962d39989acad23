package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/internal/data/export"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

func init() { subcommands = append(subcommands, withEvents(exportCommand())) }

var exportFormats = append(slices.Clone(export.Formats), lobsterFormat)

type exportFlags struct {
	rows         selection
	path, format string
	overwrite    bool
}

func exportCommand() *cobra.Command {
	var f exportFlags
	command := &cobra.Command{
		Use:     "export DIR",
		GroupID: "use",
		Short:   "Write a tape as Parquet or CSV",
		Long: `Write the tape of a run or of an import as one table, which pandas and DuckDB read as it is.
A sweep gives the rows of all its points, with a column point.

A run's tape has these tables:
  trades     a row for each episode and tick, with the quotes, the price and the twin's
  fills      a row for each trade of the executor or of an agent
  episodes   a row for each episode, with its meta-order
  accounts   a row for each episode and participant, with its cash, position and profit
  orders     in a book, a row for each event in an order's life

--format lobster writes one episode of a book as LOBSTER's message and order-book files, in the folder --out.`,
		Example: `  impactsim export runs/decay
  impactsim export runs/decay --episodes 0-99 --out first.csv
  impactsim export runs/decay --table accounts --format csv --out -`,
		Args: cobra.ExactArgs(1),
		RunE: f.run,
	}
	flags := command.Flags()
	flags.StringVar(&f.path, "out", "", "write to `FILE`, or with - to standard output (default: DIR-TABLE.FORMAT, in the current folder)")
	flags.StringVar(&f.format, "format", "", "the `FORMAT`: "+words.Or(exportFormats)+" (default: by the name of --out, or else parquet)")
	flags.BoolVar(&f.overwrite, "overwrite", false, "replace the file if it exists")
	f.rows.addFlags(command)
	return command
}

func (f *exportFlags) run(command *cobra.Command, args []string) error {
	if events.on && (f.path == "-" || f.format == lobsterFormat) {
		return usageErrorf("--events goes with neither --out - nor --format lobster")
	}
	if f.format == lobsterFormat {
		return f.writeLobster(command.Context(), args[0])
	}
	if err := cmp.Or(f.rows.check(), f.settleFormat()); err != nil {
		return err
	}
	var rows int64
	write := func(to io.Writer) error {
		table, err := export.NewWriter(f.format, to)
		if err != nil {
			return err
		}
		if err := f.rows.writeAll(command.Context(), args[0], export.Counting(table, &rows)); err != nil {
			return err
		}
		return table.Close()
	}
	if f.path == "-" {
		return write(os.Stdout)
	}
	path := cmp.Or(f.path, fmt.Sprintf("%s-%s.%s", runfolder.Slug(runName(args[0])), f.rows.table, f.format))
	if err := runfolder.CheckFileApart(path, runfolder.TapeInputs(args[0])...); err != nil {
		return err
	}
	tuneCollector()
	if err := writeWhole(path, f.overwrite, write); err != nil {
		return err
	}
	conclude(fmt.Sprintf("Wrote %s to %s", words.Plural(rows, "row"), path), "", "")
	return nil
}

func (f *exportFlags) settleFormat() error {
	byName := strings.ToLower(strings.TrimPrefix(filepath.Ext(f.path), "."))
	isNamed := slices.Contains(export.Formats, byName)
	switch {
	case f.format != "" && !slices.Contains(export.Formats, f.format):
		return usageErrorf("--format must be %s, not %q", words.Or(exportFormats), f.format)
	case f.format != "" && isNamed && f.format != byName:
		return usageErrorf("--format is %s, but --out ends in .%s", f.format, byName)
	case f.format != "":
	case isNamed:
		f.format = byName
	case f.path == "-":
		f.format = "csv"
	case byName != "":
		return usageErrorf("--out does not end in .%s, so give --format", strings.Join(export.Formats, ", ."))
	default:
		f.format = export.Formats[0]
	}
	return nil
}

// writeWhole gives a file its name only once it is whole.
func writeWhole(path string, overwrite bool, write func(io.Writer) error) error {
	switch info, err := os.Lstat(path); {
	case err == nil && !info.Mode().IsRegular():
		return usageErrorf("%s is not a plain file; give --out a file's name, or - for standard output", path)
	case err == nil && !overwrite:
		return usageErrorf("%s exists; choose another --out, or replace it with --overwrite", path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return usageErrorf("cannot write %s: %w", path, err)
	}
	file, err := os.OpenFile(fmt.Sprintf("%s.%d.partial", path, os.Getpid()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return usageErrorf("cannot write %s: %w", path, cause.Err)
	}
	if err = cmp.Or(write(file), file.Close()); err == nil {
		err = runfolder.Sync(file.Name())
	}
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error is the one to report
	}
	return err
}
