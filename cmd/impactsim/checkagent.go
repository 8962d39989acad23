package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/agentcheck"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func init() { subcommands = append(subcommands, checkAgentCommand()) }

// maxCheckedTicks bounds the answers that are kept for comparing.
const maxCheckedTicks = 100_000

// setFlag is how an experiment's error names the setting that a flag became.
var setFlag = regexp.MustCompile(`--set "?(?:market|agents\.checked)\.(\w+)=(?:\\.|[^"\n])*"`)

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
repeats itself under one seed, and keeps its lanes independent.

The exit status is 1 if any check fails.`,
		Example: `  impactsim check-agent -- python3 follower.py
  impactsim check-agent --role maker --params '{slope: 0.03}' -- go run .`,
		RunE: f.run,
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.SetInterspersed(false)
	flags.StringVar(&f.role, "role", "trader", "the `ROLE` that it plays: trader, maker, executor or noise")
	flags.StringVar(&f.mechanism, "mechanism", "sequential", "the market's `MECHANISM`: sequential or batch")
	flags.StringVar(&f.params, "params", "{}", "its params, as `YAML`")
	flags.IntVar(&f.ticks, "ticks", 100, "the length `N` of an episode")
	flags.StringVar(&f.timeout, "timeout", "10", "the `SECONDS` that it may take over one answer")
	addWaitFlag(command, &f.wait)
	return command
}

// subject reads the flags as the keys of an experiment, which they are.
func (f *checkAgentFlags) subject(command []string) (agentcheck.Subject, error) {
	wait, err := parseWait(f.wait)
	switch {
	case len(command) == 0 || command[0] == "":
		err = usageErrorf("give the agent's command after --")
	case f.ticks < 1 || f.ticks > maxCheckedTicks:
		err = usageErrorf("--ticks must be from 1 to %d, not %d", maxCheckedTicks, f.ticks)
	}
	e, invalid := experiment.Parse([]byte("agents: [{name: checked, max_order: 1e6}]"), "market.mechanism="+f.mechanism,
		"agents.checked.role="+f.role, "agents.checked.params="+f.params, "agents.checked.timeout="+f.timeout)
	if invalid != nil {
		err = usageErrorf("%s", setFlag.ReplaceAllString(invalid.Error(), "--$1"))
	}
	if err != nil {
		return agentcheck.Subject{}, err
	}
	a := e.Agents[0]
	seat := &pb.Seat{Name: a.Name, Role: pb.AgentRole(pb.AgentRole_value["AGENT_ROLE_"+strings.ToUpper(a.Role)]), Params: "{}", MaxOrder: a.MaxOrder}
	if wait != experiment.WaitForever {
		seat.TimeoutSeconds = a.Timeout
	}
	if a.Params != nil {
		var params []byte
		params, err = json.Marshal(a.Params)
		seat.Params = string(params)
	}
	mechanism := pb.Mechanism(pb.Mechanism_value["MECHANISM_"+strings.ToUpper(e.Market.Mechanism)])
	return agentcheck.Subject{Command: command, Seat: seat, Mechanism: mechanism, Ticks: f.ticks, Wait: max(0, wait), Log: os.Stderr}, err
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
