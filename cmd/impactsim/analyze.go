package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/internal/marketdata/analysis"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

func init() { subcommands = append(subcommands, withEvents(analyzeCommand())) }

func analyzeCommand() *cobra.Command {
	var (
		dir       string
		overwrite bool
		options   = analysis.Defaults()
	)
	command := &cobra.Command{
		Use:     "analyze DIR",
		GroupID: "use",
		Short:   "Measure order flow and impact on a real or simulated tape",
		Long: `Measure the tape in DIR, a folder from import or from run: the memory of its signs, its response
function, volume tail, aggregate impact and Kyle's lambda, and the impact and decay of its
meta-orders, each with a block-bootstrap interval. The results are CSV files, a report, and an
experiment file that is calibrated to the tape.

Meta-orders are those of --executions, or else of the tape's trader ids, or else synthetic.`,
		Example: `  impactsim analyze tapes/btc --out runs/btc
  impactsim analyze tapes/btc --executions my-fills.csv
  impactsim analyze tapes/btc --shuffle-signs          should find no impact`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if dir == "" && overwrite {
				return usageErrorf("--overwrite needs --out, to say which folder")
			}
			return analyze(command, args[0], dir, overwrite, options)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&dir, "out", "", "write the results to `DIR` (default: runs/NAME-analysis, numbered if that exists)")
	flags.BoolVar(&overwrite, "overwrite", false, "replace an earlier analysis in --out")
	flags.Uint64Var(&options.Seed, "seed", options.Seed, "the seed `N` of the bootstrap, of synthetic meta-orders and of shuffling")
	flags.BoolVar(&options.ShuffleSigns, "shuffle-signs", false, "shuffle buys and sells, to see what chance alone gives")
	flags.IntVar(&options.Window, "window", options.Window, "measure price impact over `N` orders; a shorter window is used, with a warning, if this one shows none")
	flags.IntVar(&options.MaxTrades, "max-trades", options.MaxTrades, "read only the first `N` trades; each takes 25 to 35 bytes of memory")
	flags.BoolVar(&options.KeepSweeps, "keep-sweeps", false, "do not merge the trades of one time, side and trader into one order")
	flags.BoolVar(&options.TradePrices, "trade-prices", false, "use the trades' prices even if the tape has mids")
	flags.IntVar(&options.Traders, "traders", 0, "make synthetic meta-orders for `N` traders (default: 20, if the tape has no trader ids)")
	flags.StringVar(&options.MetaEnd, "meta-end", options.MetaEnd, "`WHERE` a meta-order's final price is taken: next-trade (anybody's) or own-next-trade (that trader's)")
	flags.DurationVar(&options.MetaPause, "meta-pause", options.MetaPause, "a pause longer than `TIME` ends a meta-order")
	flags.StringVar(&options.Executions, "executions", "", "take the meta-orders from your own fills in `FILE`: time, side, size, and order if you have it")
	addTableFlags(command, &options.Table, "in --executions, ")
	return command
}

func analyze(command *cobra.Command, tape, dir string, overwrite bool, options analysis.Options) error {
	// A default folder is a new one, whatever its name will be.
	if err := analysis.CheckFolder(cmp.Or(dir, filepath.Join(defaultParent, "...")), overwrite, tape, options); err != nil {
		return err
	}
	result, err := analysis.Analyze(command.Context(), tape, options)
	if err != nil {
		return err
	}
	if dir == "" {
		if dir, err = runfolder.Fresh(defaultParent, result.Name+"-analysis"); err != nil {
			return fmt.Errorf("cannot make a folder here, so give --out: %w", err)
		}
		defer func() { _ = os.Remove(dir) }() // it stays unless it is empty
	}
	if err := result.Write(command.Context(), dir, overwrite); err != nil {
		return err
	}
	conclude(result, dir, filepath.Join(dir, runfolder.Report))
	warn(result.Warnings...)
	return nil
}
