package main

import (
	"cmp"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/internal/bus"
	"github.com/impactsim/impactsim/internal/cluster"
	"github.com/impactsim/impactsim/internal/supervise"
)

func init() { subcommands = append(subcommands, roleCommands()...) }

func roleCommands() []*cobra.Command {
	jobs := map[bus.Role]string{
		bus.Exchange: "Keep the clock, match orders and write the tape",
		bus.Maker:    "Quote from a Bayesian reading of the public trades",
		bus.Noise:    "Send the background orders",
		bus.Executor: "Work the meta-orders",
		bus.Recorder: "Average the price move from the tape",
	}
	var commands []*cobra.Command
	for _, role := range bus.Roles {
		var url string
		command := &cobra.Command{
			Use:     string(role) + " --nats URL",
			GroupID: "role",
			Short:   jobs[role],
			Long: jobs[role] + `, as one process on a NATS bus, until it is interrupted.

If the server demands a token, put it in ` + bus.TokenVariable + `.`,
			Example: "  impactsim " + string(role) + " --nats nats://127.0.0.1:4222",
			Args:    cobra.NoArgs,
			RunE: func(command *cobra.Command, _ []string) error {
				address := bus.Address{URL: cmp.Or(url, os.Getenv("NATS_URL")), Token: os.Getenv(bus.TokenVariable)}
				if address.URL == "" {
					return usageErrorf("a role needs --nats URL, or NATS_URL")
				}
				tuneRuntime()
				return cluster.ServeRole(supervise.WhileParentLives(command.Context()), address, role)
			},
		}
		command.Flags().StringVar(&url, "nats", "", "the NATS server's `URL` (default: NATS_URL)")
		commands = append(commands, command)
	}
	return commands
}

// tuneRuntime suits a role: its heap is small but every message allocates, and it shares the
// machine with the other roles. The user's own settings win.
func tuneRuntime() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(400)
	}
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(max(1, runtime.GOMAXPROCS(0)/2))
	}
}
