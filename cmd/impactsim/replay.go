package main

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
)

func init() { subcommands = append(subcommands, replayCommand()) }

func replayCommand() *cobra.Command {
	var out output
	command := &cobra.Command{
		Use:     "replay DIR",
		GroupID: "use",
		Short:   "Recompute a run's results from its tape",
		Long: `Recompute the results of the run in DIR from its tape, without simulating.

A complete tape gives an identical impact.csv. One that holds only the first episodes gives the
result for those, with a warning.`,
		Example: `  impactsim replay runs/decay --out runs/decay-again`,
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			_, err := out.produce(filepath.Base(args[0])+"-replay", experiment.Options{}, func(options experiment.Options) (*experiment.Result, error) {
				return experiment.Replay(command.Context(), args[0], options)
			})
			return err
		},
	}
	out.addFlags(command, "runs/DIR-replay")
	return command
}
