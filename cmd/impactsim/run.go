package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/document"
	"github.com/impactsim/impactsim/internal/words"
)

// builtInExample leaves every other key at its default.
const builtInExample = "name: decay"

func init() { subcommands = append(subcommands, runCommand()) }

func runCommand() *cobra.Command {
	var (
		out       output
		overrides []string
		tape      string
		inProcess bool
	)
	command := &cobra.Command{
		Use:     "run [FILE]",
		GroupID: "use",
		Short:   "Run an experiment",
		Long: `Run the experiment in a YAML file, or the built-in example if there is none.

It starts a private NATS server and five processes, prints the measured impact beside the theory,
and leaves a folder with impact.csv, summary.json, report.html, the tape, and an experiment.yaml
that shows every key in use.`,
		Example: `  impactsim run
  impactsim run examples/reverse.yaml --out runs/reverse
  impactsim run --set maker.prior=cutoff --set maker.cutoff=0.05
  impactsim run --set episodes=1e6 --tape none --in-process`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) (err error) {
			options := experiment.Options{InProcess: inProcess}
			if options.Tape, err = parseTape(tape); err != nil {
				return err
			}
			e, err := loadExperiment(args, overrides)
			if err != nil {
				return err
			}
			if options.Executable, err = os.Executable(); err != nil {
				return err
			}
			result, err := out.produce(e.Name, options, func(options experiment.Options) (*experiment.Result, error) {
				return experiment.Run(command.Context(), e, options)
			})
			if err == nil {
				fmt.Println("Tape:  ", describeTape(result.Summary, options.Tape))
			}
			return err
		},
	}
	out.addFlags(command, "runs/NAME")
	command.Flags().StringArrayVar(&overrides, "set", nil, "change one `key=value` of the experiment; may be repeated")
	command.Flags().StringVar(&tape, "tape", "", "episodes to keep on tape: `all|none|N` (default: as many as fit in about 200 MB)")
	command.Flags().BoolVar(&inProcess, "in-process", false, "run in one process, without the bus; the result is the same")
	return command
}

func loadExperiment(args, overrides []string) (experiment.Experiment, error) {
	if len(args) == 0 {
		return experiment.Parse([]byte(builtInExample), overrides...)
	}
	return experiment.Load(args[0], overrides...)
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
