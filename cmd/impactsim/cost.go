package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/internal/marketdata/cost"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

func init() { subcommands = append(subcommands, withEvents(costCommand())) }

func costCommand() *cobra.Command {
	var (
		dir       string
		overwrite bool
		options   = cost.Defaults()
	)
	command := &cobra.Command{
		Use:     "cost TAPE --size N --over TIME",
		GroupID: "use",
		Short:   "Say what an order would cost in a real market",
		Long: `Say what an order would cost in the market of TAPE: a folder from import, or trade files.

Four models answer side by side, each with its interval and its assumption: the square-root law, the
tape's own measured impact, a simulation in the tape's flow, and the replayed book if the tape has
one. The spread, fees and risk are added, five schedules are compared, and a report draws the cost
against risk, size and duration. With --executions the models are scored on your own past orders.`,
		Example: `  impactsim cost BTCUSDT-aggTrades-2026-01-05.zip --size 2.5 --over 10m --fee 4
  impactsim cost tapes/amzn --size 5% --over 5m --hours "10:00-15:30 America/New_York"
  impactsim cost tapes/btc --size 640 --over 5m --executions my-fills.csv`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) (err error) {
			if dir == "" && overwrite {
				return usageErrorf("--overwrite needs --out, to say which folder")
			}
			if dir == "" {
				if dir, err = runfolder.Fresh(defaultParent, runfolder.Slug(cost.Name(paths[0]))+"-cost"); err != nil {
					return fmt.Errorf("cannot make a folder here, so give --out: %w", err)
				}
				defer func() { _, _ = os.Remove(dir), os.Remove(defaultParent) }() // each stays unless it is empty
			}
			result, err := cost.Estimate(command.Context(), paths, dir, overwrite, options)
			if err != nil {
				return err
			}
			conclude(result, dir, filepath.Join(dir, runfolder.Report))
			warn(result.Warnings...)
			return nil
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&options.Size, "size", "", "the order's size: `N` of the tape's units, or a share of the mean volume in that time, as 5%")
	flags.StringVar(&options.Over, "over", "", "the `TIME` that it takes, as 90s, 5m or 1h30m")
	flags.StringVar(&options.Side, "side", options.Side, "its `SIDE`: buy or sell")
	flags.StringVar(&options.Hours, "hours", "", "use these `HOURS` of each day, as \"09:30-16:00 America/New_York\"; without a zone, UTC")
	flags.Float64Var(&options.Fee, "fee", 0, "the fee, in basis points (`BP`) of the value traded")
	for _, flag := range []struct {
		value       *float64
		name, usage string
	}{
		{&options.Spread, "spread", "the whole spread, in `BP` (default: the tape's)"},
		{&options.UnitValue, "unit-value", "the `MONEY` that one unit is worth (default: the last price)"},
		{&options.Y, "y", "the square-root law's prefactor `Y` (default: fitted to --executions, or else 0.5 to 1)"},
	} {
		flags.Float64Var(flag.value, flag.name, *flag.value, flag.usage)
		flags.Lookup(flag.name).DefValue = "0" // or else the help would show NaN
	}
	flags.Float64Var(&options.Urgency, "urgency", options.Urgency, "the urgency `K` of the Almgren-Chriss schedule")
	flags.StringVar(&dir, "out", "", "write the results to `DIR` (default: runs/NAME-cost, numbered if that exists)")
	flags.BoolVar(&overwrite, "overwrite", false, "replace an earlier cost in --out")
	flags.Uint64Var(&options.Seed, "seed", options.Seed, "the seed `N` of the bootstrap and of the runs")
	flags.StringVar(&options.Executions, "executions", "", "score the models on your own fills in `FILE`: time, side, size, and order if you have it")
	flags.DurationVar(&options.MetaPause, "meta-pause", options.MetaPause, "in --executions without order ids, a pause longer than `TIME` ends an order")
	addTableFlags(command, &options.Table, "in --executions, ")
	return command
}
