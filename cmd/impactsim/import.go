package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/internal/marketdata/formats"
	"github.com/impactsim/impactsim/internal/marketdata/importer"
)

func init() { subcommands = append(subcommands, withEvents(importCommand())) }

func importCommand() *cobra.Command {
	var (
		dir     string
		options importer.Options
	)
	command := &cobra.Command{
		Use:     "import FILE... --out DIR",
		GroupID: "use",
		Short:   "Read real trade files into a tape",
		Long: `Read real trades into a folder that analyze measures and that an experiment can use as noise.

It reads CSV and other delimited text, JSON, Parquet, Feather and Databento's DBN. Text may be in
zip, gzip, zstd or bzip2. The vendors under --format are recognised. Any other table is read by its
column names and by what the columns hold; where that leaves a doubt, import stops and names the
flag that settles it. The trades of all files are put in time order, exact repeats of a trade id
are left out, and the first few are shown so that you can check them.`,
		Example: `  impactsim import BTCUSDT-aggTrades-2026-01-*.zip --out tapes/btc
  impactsim import fills.csv --symbol ETH --out tapes/eth
  impactsim import ticks.parquet --where type=T --out tapes/ticks
  impactsim import trades.csv --columns time=1,side=2,size=3,price=4,id=5 --out tapes/mine`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, files []string) error {
			if dir == "" {
				return usageErrorf("import needs --out, to say which folder")
			}
			options.Progress = func(name string, number, of int) {
				if events.on {
					events.progress(int64(number-1), int64(of), "files")
				} else if of > 1 {
					fmt.Fprintf(os.Stderr, "Reading %d of %d: %s\n", number, of, name)
				}
			}
			summary, err := importer.Import(command.Context(), files, dir, options)
			if err != nil {
				return err
			}
			conclude(importer.Describe(summary), dir, "")
			warn(summary.Warnings...)
			return nil
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&dir, "out", "", "write the tape to `DIR`")
	flags.BoolVar(&options.Overwrite, "overwrite", false, "replace an earlier import in --out")
	flags.StringVar(&options.Symbol, "symbol", "", "keep the trades of symbol `S`, where there are several")
	flags.StringVar(&options.Infer, "infer", "", "infer unknown sides by `RULE`: quote or tick")
	flags.StringVar(&options.Format, "format", "", "read the files as `NAME`: "+strings.Join(formats.Names, ", "))
	flags.BoolVar(&options.InvertSides, "invert-sides", false, "swap buys and sells, for a file that gives the maker's side")
	flags.BoolVar(&options.SkipBadRows, "skip-bad-rows", false, "leave out and list the rows that cannot be read, in place of stopping")
	addTableFlags(command, &options.Options, "")
	return command
}

// addTableFlags adds the flags that settle what a table leaves open.
func addTableFlags(command *cobra.Command, options *formats.Options, prefix string) {
	flags := command.Flags()
	flags.StringVar(&options.Columns, "columns", "", prefix+"what the columns hold, as a `LIST` of names or numbers from 1: time=1,price=4,size=qty")
	flags.StringVar(&options.Sides, "sides", "", prefix+"what the side column's values mean, as a `LIST`: buy=1,sell=0")
	flags.StringArrayVar(&options.Where, "where", nil, prefix+"keep the rows that pass a `TEST`, as type=T,X or cond!=Z; may be repeated")
	flags.StringVar(&options.Encoding, "encoding", "", prefix+"the code `PAGE` of text that is not Unicode, as gbk or windows-1252")
	flags.StringVar(&options.Decimal, "decimal", "", prefix+"the decimal `MARK`: point or comma")
	flags.StringVar(&options.TimeUnit, "time-unit", "", prefix+"the `UNIT` of times that are numbers: s, ms, us, ns, days (a spreadsheet's), or hhmmss with an f for each further digit")
	flags.StringVar(&options.Date, "date", "", prefix+"the `DAY` of times that have no date, as 2024-01-31")
	flags.StringVar(&options.DateOrder, "date-order", "", prefix+"the `ORDER` of dates such as 01/02/2024: dmy or mdy")
	flags.StringVar(&options.Timezone, "timezone", "", prefix+"the `ZONE` of times that name none, as Europe/Paris (default: the vendor's, or UTC)")
}
