package main

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/run/interrupt"
)

func init() { subcommands = append(subcommands, withEvents(compareCommand())) }

func compareCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:     "compare DIR DIR",
		GroupID: "use",
		Short:   "Say which of two runs did better",
		Long: `Compare the second run, B, with the first, A: the cost, the peak impact and each participant's profit.
Each difference is B − A, with its standard error, its 95% interval and its p-value.

Runs with the same seed share their random numbers. They are paired episode by episode, so the luck
that they share cancels. Other runs are compared unpaired, and the output says so.`,
		Example: `  impactsim run --out runs/even
  impactsim run --out runs/early --set executor.schedule=front-loaded
  impactsim compare runs/even runs/early`,
		Args: cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, dirs []string) error {
			comparison, err := interrupt.Await(command.Context(), func() (*experiment.Comparison, error) { return experiment.Compare(dirs[0], dirs[1]) })
			if err != nil {
				return err
			}
			text := fmt.Sprintf("A: %s\nB: %s\n\n%s", dirs[0], dirs[1], comparison)
			switch {
			case events.on:
				events.send(event{Event: "result", Message: text, Data: comparison})
			case asJSON:
				encoder := json.NewEncoder(os.Stdout)
				encoder.SetIndent("", "  ")
				err = encoder.Encode(comparison)
			default:
				_, err = fmt.Print(text)
			}
			return err
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print the comparison as one JSON object")
	return command
}
