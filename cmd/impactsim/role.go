package main

import (
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/cluster"
	"github.com/impactsim/impactsim/internal/transport/supervise"
)

func init() {
	jobs := map[bus.Role]string{
		bus.Exchange: "Keep the clock, match orders and write the tape",
		bus.Maker:    "Set prices, as the Bayesian market maker",
		bus.Noise:    "Send the noise traders' orders",
		bus.Executor: "Split each meta-order into child orders",
		bus.Recorder: "Average the price moves over episodes",
		bus.Trader:   "Play the built-in strategies, such as momentum",
	}
	for _, role := range bus.Roles {
		subcommands = append(subcommands, roleCommand(string(role), jobs[role], role))
	}
	subcommands = append(subcommands, roleCommand("worker", "Serve every role", bus.Roles...))
}

func roleCommand(name, job string, roles ...bus.Role) *cobra.Command {
	var server serverFlags
	command := &cobra.Command{
		Use:     name + " --nats URL",
		GroupID: "role",
		Short:   job,
		Long: job + `, for every run on a NATS server, until interrupted.
It may start before or during a run, and be stopped or killed at any moment.

` + serverHelp,
		Example: "  impactsim " + name + " --nats nats://127.0.0.1:4222",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			address, err := server.required()
			if err != nil {
				return err
			}
			if len(roles) == 1 && os.Getenv("GOMAXPROCS") == "" { // it shares the machine with the other roles
				runtime.GOMAXPROCS(max(1, runtime.GOMAXPROCS(0)/2))
			}
			tuneCollector()
			return cluster.Serve(supervise.WhileParentLives(command.Context()), address, os.Getenv(cluster.ReplicaVariable), roles...)
		},
	}
	server.addTo(command, "the NATS server's `URL`")
	command.Flags().BoolVar(&server.given.AllowMixedBuilds, "allow-mixed-builds", false, "also work with processes too old to name their build; otherwise run's own flag decides")
	return command
}
