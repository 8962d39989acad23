// Package agents is for writing your own trader or market maker in Go.
//
// A trader is a function ([Func]) or a type with one method ([New]) that sees one market at a time,
// or either of them on all the markets of a batch at once ([ColumnarFunc], [NewColumnar]). The same
// trader can take the executor's or the noise traders' place. A maker is made by [MakerFunc] or [NewMaker].
//
// In a limit order book the same traders see the book, and send orders of every kind, through [Market.Book].
//
// [Main] makes a program of an agent, for an experiment's command. To run one inside your own
// process instead, put it in experiment.Options.Agents.
//
// Several batches run at once on different goroutines, so keep an agent's state in its own value
// and not in shared variables. A panic ends the run with the agent's name, the tick and the stack.
package agents

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/plugin"
	"github.com/impactsim/impactsim/internal/transport/supervise"
)

// Agent is a trader or a market maker, ready to run.
type Agent = plugin.Agent

// Main serves an agent, and exits when that ends.
func Main(agent Agent) {
	if err := Serve(supervise.WhileParentLives(context.Background()), agent); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// Serve connects an agent to the server that the environment names (see docs/protocol.md).
// It returns nil when ctx ends, or when a run's private server does.
func Serve(ctx context.Context, agent Agent) error {
	getenv, err := bus.AgentEnv("")
	if err != nil {
		return err
	}
	address, name := bus.Address{}.WithDefaults(getenv), getenv(bus.AgentVariable)
	if address.URL == "" || name == "" {
		return fmt.Errorf("this is an impactsim agent: name it as a command in an experiment's agents, or start it with the %s "+
			"(or NATS_URL and %s) that 'impactsim run' prints", bus.FileVariable, bus.AgentVariable)
	}
	err = plugin.Serve(ctx, address, name, agent)
	if address.Private && errors.Is(err, bus.ErrServerGone) {
		return nil
	}
	return err
}
