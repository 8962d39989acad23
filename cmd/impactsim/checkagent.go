package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/check/agentcheck"
	"github.com/impactsim/impactsim/internal/data/input"
)

func init() { subcommands = append(subcommands, checkAgentCommand()) }

// maxCheckedTicks bounds the answers that are kept for comparing.
const maxCheckedTicks = 100_000

type checkAgentFlags struct {
	role, mechanism, params, timeout, wait string
	ticks                                  int
}

func checkAgentCommand() *cobra.Command {
	var f checkAgentFlags
	command := &cobra.Command{
		Use:     "check-agent [flags] -- COMMAND...",
		GroupID: "use",
		Short:   "Test your own agent",
		Long: `Start an agent, drive it through short episodes, and say whether it speaks the protocol,
gives the same answers for the same seed, and keeps each episode (lane) independent of the others.
In an order book, it also checks that the orders are valid.

The exit status is 1 if any check fails.`,
		Example: `  impactsim check-agent -- python3 follower.py
  impactsim check-agent --role maker --params '{slope: 0.03}' -- go run .
  impactsim check-agent --mechanism book -- python3 quoter.py`,
		RunE: f.run,
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.SetInterspersed(false)
	flags.StringVar(&f.role, "role", "trader", "the `ROLE` that it plays: trader, maker, executor or noise")
	flags.StringVar(&f.mechanism, "mechanism", "sequential", "the market's `MECHANISM`: sequential, batch or book")
	flags.StringVar(&f.params, "params", "{}", "its params, as `YAML`")
	flags.IntVar(&f.ticks, "ticks", 100, "the length `N` of an episode")
	flags.StringVar(&f.timeout, "timeout", "10", "the `SECONDS` that it may take over one answer")
	addWaitFlag(command, &f.wait)
	return command
}

// checkedMarket has a brisk meta-order and a moving fundamental, to give most agents a reason to act.
const checkedMarket = "{ticks: %d, twin: false, market: {volatility: 0.1}, executor: {rate: 0.1, duration: %d}, agents: [{name: checked}]}"

// checkedBook adds limit orders to the maker's, so that there are queues, and trades of several sizes.
const checkedBook = "noise.kind=zero-intelligence"

// subject reads the flags as the keys of an experiment, which they are.
func (f *checkAgentFlags) subject(command []string) (subject agentcheck.Subject, err error) {
	wait, err := parseWait(f.wait)
	switch {
	case err != nil:
		return subject, err
	case len(command) == 0 || command[0] == "":
		return subject, usageErrorf("give the agent's command after --")
	case f.ticks < 1 || f.ticks > maxCheckedTicks:
		return subject, usageErrorf("--ticks must be from 1 to %d, not %d", maxCheckedTicks, f.ticks)
	}
	var (
		e         spec.Experiment
		overrides []string
		file      = fmt.Appendf(nil, checkedMarket, f.ticks, (f.ticks+1)/2)
	)
	for _, flag := range []struct{ group, name, value string }{
		{"market", "mechanism", f.mechanism}, {"agents.checked", "role", f.role}, {"agents.checked", "params", f.params}, {"agents.checked", "timeout", f.timeout},
	} {
		overrides = append(overrides, flag.group+"."+flag.name+"="+flag.value)
		e, err = spec.Parse(file, overrides...)
		if problem, ok := errors.AsType[*input.Placed](err); ok {
			return subject, usageErrorf("--%s: %s", flag.name, problem.Message)
		}
	}
	if err == nil && spec.Fill(e, nil).Job(0).GetBook() != nil {
		e, err = spec.Parse(file, append(overrides, checkedBook)...)
	}
	job := spec.Fill(e, nil).Job(0)
	if wait == experiment.WaitForever {
		job.Seats[0].TimeoutSeconds = 0
	}
	return agentcheck.Subject{Command: command, Job: job, Wait: max(0, wait), Log: os.Stderr}, err
}

func (f *checkAgentFlags) run(command *cobra.Command, args []string) error {
	subject, err := f.subject(args)
	if err != nil {
		return err
	}
	verdicts, err := agentcheck.Check(command.Context(), subject)
	if err != nil {
		return err
	}
	for _, v := range verdicts {
		switch {
		case v.Fault != nil:
			fmt.Printf("FAIL      %s: %v\n", v.Claim, v.Fault)
			err = errors.New("the agent failed a check")
		case v.Doubt != "":
			fmt.Printf("untested  %s: %s\n", v.Claim, v.Doubt)
		default:
			fmt.Printf("ok        %s\n", v.Claim)
		}
	}
	return err
}
