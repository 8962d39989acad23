// Package agent forwards its names to [agents], where agents are written and documented.
// It gains no new names.
package agent

import (
	"context"

	"github.com/impactsim/impactsim/agents"
)

type (
	// Agent is [agents.Agent].
	Agent = agents.Agent
	// ColumnarTrader is [agents.ColumnarTrader].
	ColumnarTrader = agents.ColumnarTrader
	// Flow is [agents.Flow].
	Flow = agents.Flow
	// Maker is [agents.Maker].
	Maker = agents.Maker
	// Market is [agents.Market].
	Market = agents.Market
	// Markets is [agents.Markets].
	Markets = agents.Markets
	// MetaOrder is [agents.MetaOrder].
	MetaOrder = agents.MetaOrder
	// Params is [agents.Params].
	Params = agents.Params
	// Trader is [agents.Trader].
	Trader = agents.Trader
)

// Main is [agents.Main].
func Main(agent Agent) { agents.Main(agent) }

// Serve is [agents.Serve].
func Serve(ctx context.Context, agent Agent) error { return agents.Serve(ctx, agent) }

// Func is [agents.Func].
func Func(trade func(market *Market) float64) Agent { return agents.Func(trade) }

// New is [agents.New].
func New(start func(market *Market) (Trader, error)) Agent { return agents.New(start) }

// ColumnarFunc is [agents.ColumnarFunc].
func ColumnarFunc(trade func(markets *Markets, orders []float64)) Agent {
	return agents.ColumnarFunc(trade)
}

// NewColumnar is [agents.NewColumnar].
func NewColumnar(start func(markets *Markets) (ColumnarTrader, error)) Agent {
	return agents.NewColumnar(start)
}

// MakerFunc is [agents.MakerFunc].
func MakerFunc(quote func(flow *Flow) (bid, ask float64)) Agent { return agents.MakerFunc(quote) }

// NewMaker is [agents.NewMaker].
func NewMaker(start func(flow *Flow) (Maker, error)) Agent { return agents.NewMaker(start) }
