package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/run/runfolder"
	"github.com/impactsim/impactsim/internal/science/paper"
)

func init() { subcommands = append(subcommands, paperCommand()) }

func paperCommand() *cobra.Command {
	var (
		out     output
		request paper.Request
		options experiment.Options
	)
	command := &cobra.Command{
		Use:     "paper",
		GroupID: "use",
		Short:   "Reproduce the paper's figures, and test its claims",
		Long: `Reproduce the seven figures of Saddier and Marsili's "A Bayesian theory of market impact", and
test its 17 claims against simulated trades. It takes a few minutes on two cores.

The folder gets figures/ (SVG and PNG), claims.csv, report.html, and under experiments/ the
ordinary experiment files that were run. The exit status is 1 if a claim fails.`,
		Example: `  impactsim paper
  impactsim paper --claims 2,9 --out runs/two-claims
  impactsim paper --claims 2 --set maker.kind=known    a wrong model, which fails`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) (err error) {
			if options.Resume && (out.dir == "" || out.overwrite) {
				return usageErrorf("--resume needs --out, and does not go with --overwrite")
			}
			if options.AllowChangedAgents && !options.Resume {
				return usageErrorf("--allow-changed-agents goes only with --resume")
			}
			if options.Executable, err = os.Executable(); err != nil {
				return err
			}
			tuneCollector()
			var outcome *paper.Outcome
			dir, err := out.fill("paper", options, paper.CanResume, func(options experiment.Options) (err error) {
				outcome, err = paper.Run(command.Context(), request, options)
				return err
			})
			if err != nil {
				return err
			}
			fmt.Printf("%s\nFolder: %s\nReport: %s\n", outcome, dir, filepath.Join(dir, runfolder.Report))
			if outcome.Failing() != nil {
				return fmt.Errorf("claims that fail: %s", strings.Trim(fmt.Sprint(outcome.Failing()), "[]"))
			}
			return nil
		},
	}
	out.addFlags(command, "runs/paper")
	flags := command.Flags()
	flags.SortFlags = false
	flags.IntSliceVar(&request.Claims, "claims", nil, "test only the claims with these `NUMBERS`, such as 2,9")
	flags.StringArrayVar(&request.Overrides, "set", nil, "change one `key=value` in every experiment; may be repeated")
	flags.BoolVar(&options.InProcess, "in-process", false, "run in one process, without the bus; the result is the same")
	flags.BoolVar(&options.Resume, "resume", false, "continue the run in --out")
	addChangedAgentsFlag(command, &options.AllowChangedAgents)
	return command
}
