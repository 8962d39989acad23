package agents_test

import (
	"context"
	"fmt"
	"log"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
)

// run runs a short experiment with one agent, in this process.
func run(entry experiment.Agent, a agents.Agent) *experiment.Result {
	e := experiment.Default()
	e.Episodes, e.Ticks, e.Agents = 200, 50, []experiment.Agent{entry}
	result, err := experiment.Run(context.Background(), e, experiment.Options{InProcess: true, Agents: map[string]agents.Agent{entry.Name: a}})
	if err != nil {
		log.Fatal(err)
	}
	return result
}

func printFills(result *experiment.Result, name string) {
	for _, account := range result.Summary.Agents {
		if account.Name == name {
			fmt.Println(name, "had", account.Fills.Value, "fills per episode")
		}
	}
}

// A trader that buys three units runs as a library call.
func Example() {
	buyer := agents.Func(func(m *agents.Market) float64 {
		if m.Position < 3 {
			return 1
		}
		return 0
	})

	e := experiment.Default()
	e.Episodes, e.Ticks, e.Executor.Side = 200, 50, "buy"
	e.Agents = []experiment.Agent{{Name: "buyer"}}
	options := experiment.Options{InProcess: true, Agents: map[string]agents.Agent{"buyer": buyer}}
	result, err := experiment.Run(context.Background(), e, options)
	if err != nil {
		log.Fatal(err)
	}
	mine := result.Summary.Agents[3] // after the maker, the noise and the executor
	fmt.Println(mine.Name, "ends with", mine.Position.Value)
	// Output: buyer ends with 3
}

// A whole program, for an entry such as {name: copycat, command: [go, run, .]}.
func ExampleMain() {
	agents.Main(agents.Func(func(m *agents.Market) float64 {
		if m.Uniform() < m.Params.Float("rate", 0.05) {
			return m.LastVolume
		}
		return 0
	}))
}

// dipBuyer buys once, after a run of sales.
type dipBuyer struct {
	Run   int `json:"run"`
	sales int
}

func (d *dipBuyer) Trade(m *agents.Market) float64 {
	if d.sales++; m.LastVolume >= 0 {
		d.sales = 0
	}
	if d.sales >= d.Run && m.Position == 0 {
		return 1
	}
	return 0
}

func ExampleNew() {
	trader := agents.New(func(m *agents.Market) (agents.Trader, error) {
		d := &dipBuyer{Run: 5}
		return d, m.Params.Decode(d)
	})
	printFills(run(experiment.Agent{Name: "dip", Params: map[string]any{"run": 1}}, trader), "dip")
	// Output: dip had 1 fills per episode
}

// An executor that works its meta-order as fast as it can.
func ExampleColumnarFunc() {
	hasty := agents.ColumnarFunc(func(m *agents.Markets, orders []float64) {
		for lane, order := range m.MetaOrders {
			if order.Side*m.Position[lane] < order.Size {
				orders[lane] = order.Side
			}
		}
	})
	printFills(run(experiment.Agent{Name: "hasty", Role: "executor"}, hasty), "hasty")
	// Output: hasty had 2 fills per episode
}

// A maker whose price is linear in the order flow.
func ExampleMakerFunc() {
	linear := agents.MakerFunc(func(f *agents.Flow) (bid, ask float64) {
		const lambda = 0.01
		return lambda * (f.Imbalance - 1), lambda * (f.Imbalance + 1)
	})
	result := run(experiment.Agent{Name: "linear", Role: "maker"}, linear)
	fmt.Printf("spread %.2f\n", result.Curve[49].Spread)
	// Output: spread 0.02
}
