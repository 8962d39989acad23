package main

import (
	"cmp"
	"math"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/tape"
)

func init() { subcommands = append(subcommands, withEvents(replayCommand())) }

type replayFlags struct {
	out                       output
	server                    serverFlags
	overrides                 []string
	tape, wait, speed, memory string
}

func replayCommand() *cobra.Command {
	var f replayFlags
	command := &cobra.Command{
		Use:     "replay DIR",
		GroupID: "use",
		Short:   "Recompute a run's results from its tape, or price it with another maker",
		Long: `Recompute the results of the run in DIR from its tape, without simulating.

A complete tape gives an identical impact.csv. One that holds only the first episodes gives the
result for those, with a warning.

With --set another maker prices the recorded orders, which gives what a fresh run with that maker
and seed would. A tape never starts a program: give your own maker's command with --set.

With --nats the tape is published there for "impactsim tail" or any other subscriber, and a
recorder that is on that server does the averaging.
` + serverHelp,
		Example: `  impactsim replay runs/decay --out runs/decay-again
  impactsim replay runs/decay --set maker.prior=cutoff --set maker.cutoff=0.05
  impactsim replay runs/decay --set 'agents=[{name: mine, role: maker, command: [python3, maker.py]}]'
  impactsim replay runs/decay --set episodes=4 --nats nats://127.0.0.1:4222 --speed 50`,
		Args: cobra.ExactArgs(1),
		RunE: f.run,
	}
	f.out.addFlags(command, "runs/DIR-replay")
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.overrides, "set", nil, "change one `key=value`: maker.*, agents, name or episodes; may be repeated")
	flags.StringVar(&f.tape, "tape", "", "episodes to keep on a new tape: `all|none|N` (default: none, or as for run if the maker is new)")
	flags.StringVar(&f.speed, "speed", "max", "play `N` ticks per second, or max")
	addWaitFlag(command, &f.wait)
	addMemoryFlag(command, &f.memory)
	f.server.addTo(command, "publish the tape on the NATS server at `URL`")
	f.server.addMixingTo(command)
	return command
}

func (f *replayFlags) run(command *cobra.Command, args []string) error {
	var (
		options experiment.Options
		faults  [5]error
	)
	options.Tape, faults[0] = parseTape(f.tape)
	options.Wait, faults[1] = parseWait(f.wait)
	options.NATS, faults[2] = f.server.optional()
	options.AllowMixedBuilds = f.server.mixed
	options.Speed, faults[3] = parseSpeed(f.speed)
	options.Memory, faults[4] = parseMemory(f.memory)
	if err := cmp.Or(faults[:]...); err != nil {
		return err
	}
	tuneCollector()
	_, err := f.out.produce(runName(args[0])+"-replay", options, func(options experiment.Options) (*experiment.Result, error) {
		return experiment.Replay(command.Context(), args[0], options, f.overrides...)
	})
	return err
}

// runName is the name of a run folder, given it or its tape.
func runName(dir string) string {
	dir, _ = filepath.Abs(dir) // it only names a default
	if filepath.Base(dir) == tape.Folder {
		dir = filepath.Dir(dir)
	}
	return filepath.Base(dir)
}

func parseSpeed(flag string) (float64, error) {
	if flag == "max" {
		return 0, nil
	}
	speed, err := strconv.ParseFloat(flag, 64)
	if err != nil || !(speed >= 0) || math.IsInf(speed, 0) {
		return 0, usageErrorf("--speed must be max or a number of ticks per second, not %q", flag)
	}
	return speed, nil
}
