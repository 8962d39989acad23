package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/internal/data/export"
	"github.com/impactsim/impactsim/internal/transport/bus"
)

func init() { subcommands = append(subcommands, tailCommand()) }

func tailCommand() *cobra.Command {
	var (
		rows   selection
		server serverFlags
	)
	command := &cobra.Command{
		Use:     "tail {DIR | --nats URL}",
		GroupID: "use",
		Short:   "Print a live or stored tape as JSON lines",
		Long: `Print a tape as JSON lines, one for each trade, with the columns of export.

DIR is the folder of a run or of an import. With --nats it prints every run and replay on that
server, from now until it is interrupted. It fails if it has missed anything, and --follow fails
if the run stops early.
` + serverHelp,
		Example: `  impactsim tail runs/decay --episodes 7 --ticks 390-410
  impactsim tail runs/long --follow --episodes 0 --table fills
  impactsim tail --nats nats://127.0.0.1:4222 --episodes 0-3`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := rows.check(); err != nil {
				return err
			}
			lines, err := export.NewWriter("jsonl", os.Stdout)
			switch address := server.given.WithDefaults(os.Getenv); {
			case err != nil:
			case len(args) > 0 && server.given == bus.Address{}:
				if err = rows.write(command.Context(), args[0], lines); !rows.follow {
					return err
				}
			case len(args) > 0 || address.URL == "":
				return usageErrorf("tail needs either a folder or --nats URL")
			default:
				err = tailBus(command.Context(), address, &export.Live{Table: rows.table, Episodes: rows.episodes, Ticks: rows.ticks, To: lines})
			}
			if errors.Is(err, errInterrupted) { // which is how following is meant to end
				return nil
			}
			return err
		},
	}
	rows.addFlags(command)
	command.Flags().BoolVarP(&rows.follow, "follow", "f", false, "keep printing as the run in DIR writes its tape")
	server.addTo(command, "listen on the NATS server at `URL`")
	return command
}

func tailBus(ctx context.Context, address bus.Address, live *export.Live) error {
	conn, err := bus.Connect(ctx, address, "tail")
	if err != nil {
		return err
	}
	defer conn.Close()
	err = conn.HearTapes(ctx, func() { fmt.Fprintf(os.Stderr, "Listening for tapes on %s\n", address) }, live.Add)
	if errors.Is(err, bus.ErrFellBehind) || errors.Is(err, bus.ErrCutOff) {
		return fmt.Errorf("%w; choose fewer rows with --episodes, or slow a replay with --speed", err)
	}
	return err
}
