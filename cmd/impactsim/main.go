// Command impactsim simulates what a large order, split over time, does to the price.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/version"
)

const (
	exitFailure  = 1
	exitBadInput = 2
)

var errInterrupted = errors.New("interrupted")

func main() {
	started := false
	root := rootCommand()
	root.PersistentPreRun = func(command *cobra.Command, _ []string) {
		started = true
		if events.on {
			command.SetContext(events.whileHeard(command.Context()))
		}
	}
	command, err := root.ExecuteContextC(untilInterrupted())
	if err == nil {
		return
	}
	_, misused := errors.AsType[usageError](err)
	misused = misused || !started
	badInput := misused || errors.Is(err, experiment.ErrInput)
	switch {
	case events.on:
		events.fail(err, badInput)
	case misused:
		fmt.Fprintf(os.Stderr, "impactsim: %v\nSee '%s --help'.\n", err, command.CommandPath())
	default:
		fmt.Fprintln(os.Stderr, "impactsim:", err)
	}
	if badInput {
		os.Exit(exitBadInput)
	}
	os.Exit(exitFailure)
}

// usageError is a mistake on the command line that the flag parser cannot see.
type usageError struct{ error }

func usageErrorf(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// stopSeconds is how long a command has to stop in good order. It may be stuck in a call that cannot
// be interrupted, such as a write to a pipe that nobody reads.
const stopSeconds = 10

// untilInterrupted ends at the first Ctrl-C. A second one kills the process at once.
func untilInterrupted() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		signal.Stop(signals)
		cancel(errInterrupted)
		exitIfStuck()
	}()
	return ctx
}

// exitIfStuck follows the request to stop.
func exitIfStuck() {
	for range stopSeconds { // one long sleep would count Ctrl-Z
		time.Sleep(time.Second)
	}
	time.AfterFunc(time.Second, func() { os.Exit(exitFailure) }) // standard error may be that pipe
	fmt.Fprintf(os.Stderr, "impactsim: %v, and gave up stopping in good order after %d s\n", errInterrupted, stopSeconds)
	os.Exit(exitFailure)
}

// subcommands is added to by each subcommand's own file.
var subcommands []*cobra.Command

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "impactsim",
		Short: "Simulate what a large order, split over time, does to the price",
		Long: `impactsim simulates what a large order, split over time, does to the price.

An executor works the large order (a meta-order) among noise traders and a Bayesian market maker.
An experiment averages many such markets (episodes). Each has a twin, with the same random numbers
but no meta-order, and the difference of their prices is the impact. A tape is a record of trades.

Exit status is 0 for success, 2 for bad input and 1 for any other failure.`,
		Example: `  impactsim run                            the built-in example
  impactsim run my.yaml --out runs/mine    your own experiment
  impactsim replay runs/mine               the same result, from its tape`,
		Version:       version.Build() + "." + version.Architecture(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("impactsim {{.Version}}\n")
	root.AddGroup(&cobra.Group{ID: "use", Title: "Commands:"}, &cobra.Group{ID: "role", Title: "Roles, which run starts for you:"})
	root.AddCommand(subcommands...)
	return root
}
