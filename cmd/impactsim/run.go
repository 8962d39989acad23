package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// builtInExample leaves every other key at its default.
const builtInExample = "name: decay"

func init() { subcommands = append(subcommands, withEvents(runCommand())) }

type runFlags struct {
	out                output
	server             serverFlags
	overrides          []string
	tape, wait, memory string
	inProcess, resume  bool
	allowChangedAgents bool
	workers            uint
}

func runCommand() *cobra.Command {
	var f runFlags
	command := &cobra.Command{
		Use:     "run [FILE]",
		GroupID: "use",
		Short:   "Run an experiment",
		Long: `Run the experiment in a YAML file, or the built-in example if there is none. FILE may be -, for
standard input.

It starts a private NATS server and five processes, prints the measured impact beside the theory,
and leaves a folder with impact.csv, summary.json, report.html, the tape, and an experiment.yaml
that shows every key in use.

With --nats it uses that server or cluster instead, where workers on any machine share the run.
` + serverHelp,
		Example: `  impactsim run
  impactsim run examples/reverse.yaml --out runs/reverse
  impactsim run --set maker.prior=cutoff --set maker.cutoff=0.05
  impactsim run --set episodes=1e6 --tape none --in-process
  impactsim run --resume --out runs/reverse --set episodes=1e5
  impactsim run big.yaml --nats nats://10.0.0.1:4222 --workers 0`,
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	f.out.addFlags(command, "runs/NAME")
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.overrides, "set", nil, "change one `key=value` of the experiment; may be repeated")
	flags.StringVar(&f.tape, "tape", "", "episodes to keep on tape: `all|none|N` (default: as many as fit in about 200 MB)")
	flags.BoolVar(&f.inProcess, "in-process", false, "run in one process, without the bus; the result is the same")
	flags.BoolVar(&f.resume, "resume", false, "continue the run in --out, or extend it with more episodes")
	addChangedAgentsFlag(command, &f.allowChangedAgents)
	flags.UintVar(&f.workers, "workers", 1, "start `N` processes for each role on this machine; 0 leaves the work to those on --nats")
	addWaitFlag(command, &f.wait)
	addMemoryFlag(command, &f.memory)
	f.server.addTo(command, "use the NATS server at `URL`, which must have JetStream")
	f.server.addDomainTo(command)
	f.server.addMixingTo(command)
	return command
}

func (f *runFlags) options() (options experiment.Options, err error) {
	options.InProcess, options.Resume, options.AllowChangedAgents = f.inProcess, f.resume, f.allowChangedAgents
	switch {
	case f.resume && f.out.dir == "":
		return options, usageErrorf("--resume needs --out, to say which run")
	case f.workers == 0:
		options.Workers = experiment.NoWorkers
	case f.workers > 1:
		options.Workers = int(min(f.workers, math.MaxInt32))
	}
	var faults [5]error
	options.Tape, faults[0] = parseTape(f.tape)
	options.Wait, faults[1] = parseWait(f.wait)
	options.NATS, faults[2] = f.server.optional()
	options.AllowMixedBuilds = f.server.mixed
	options.Executable, faults[3] = os.Executable()
	options.Memory, faults[4] = parseMemory(f.memory)
	return options, cmp.Or(faults[:]...)
}

func (f *runFlags) run(command *cobra.Command, args []string) error {
	options, err := f.options()
	if err != nil {
		return err
	}
	e, err := interrupt.Await(command.Context(), func() (experiment.Experiment, error) { return f.load(args) })
	if err != nil {
		return err
	}
	// A saved experiment file is part of the run that it resumes.
	if len(args) > 0 && args[0] != "-" && (!f.resume || filepath.Base(args[0]) != runfolder.Experiment) {
		if err := runfolder.CheckApart(f.out.dir, runfolder.Run.Files, args[0]); err != nil {
			return err
		}
	}
	tuneCollector()
	result, err := f.out.produce(e.Name, options, func(options experiment.Options) (*experiment.Result, error) {
		return experiment.Run(command.Context(), e, options)
	})
	if err == nil && !events.on {
		fmt.Println("Tape:  ", describeTape(result.Summary, options.Tape))
	}
	return err
}

func (f *runFlags) load(args []string) (experiment.Experiment, error) {
	switch {
	case len(args) > 0 && args[0] == "-":
		file, err := standardInput()
		if err != nil {
			return experiment.Experiment{}, err
		}
		return spec.SkimText(file, f.overrides...)
	case len(args) > 0:
		if file, err := os.Stat(args[0]); err == nil && file.Mode().IsRegular() && file.Size() == 0 {
			fmt.Fprintf(os.Stderr, "%s%s is empty, so every key has its default\n", warningMark, args[0])
		}
		return spec.Skim(args[0], f.overrides...)
	case f.resume && runfolder.Run.Begun(f.out.dir):
		return spec.Skim(filepath.Join(runfolder.Run.Latest(f.out.dir), runfolder.Experiment), f.overrides...)
	default:
		return spec.SkimText([]byte(builtInExample), f.overrides...)
	}
}

func addChangedAgentsFlag(command *cobra.Command, allow *bool) {
	command.Flags().BoolVar(allow, "allow-changed-agents", false, "resume although an agent's files have changed, and mix the old agent with the new")
}

func addWaitFlag(command *cobra.Command, wait *string) {
	command.Flags().StringVar(wait, "wait", "1m", "the `TIME` to wait for an agent or role to connect; \"forever\" also turns off agents' timeouts")
}

func parseWait(flag string) (time.Duration, error) {
	if flag == "forever" || flag == "0" {
		return experiment.WaitForever, nil
	}
	wait, err := time.ParseDuration(flag)
	if err != nil || wait <= 0 {
		return 0, usageErrorf("--wait must be forever, or a time such as 30s or 5m, not %q", flag)
	}
	return wait, nil
}

func parseTape(flag string) (int64, error) {
	count, isCount := (&document.Node{Kind: document.Scalar, Text: flag}).Count()
	switch {
	case flag == "":
		return experiment.TapeAuto, nil
	case flag == "all":
		return experiment.TapeAll, nil
	case flag == "none" || isCount && count == 0:
		return experiment.TapeNone, nil
	case isCount:
		return int64(min(count, uint64(experiment.TapeAll))), nil
	default:
		return 0, usageErrorf("--tape must be all, none or a number of episodes, not %q", flag)
	}
}

func describeTape(summary experiment.Summary, option int64) string {
	text := fmt.Sprintf("%s of %s", words.Count(summary.TapedEpisodes), words.Plural(summary.Episodes, "episode"))
	if option == experiment.TapeAuto && summary.TapedEpisodes < summary.Episodes {
		text += ", as many as fit in about 200 MB (--tape all keeps them all)"
	}
	return text
}
