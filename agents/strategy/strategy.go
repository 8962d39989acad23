// Package strategy holds the built-in traders that watch the market: a momentum trader, a contrarian,
// and for a book the maker of Avellaneda and Stoikov.
package strategy

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// directions says which way each strategy leans on the trend.
var directions = map[string]float64{"momentum": 1, "contrarian": -1}

// Kinds returns the strategies' names.
func Kinds() []string { return []string{"momentum", "contrarian", stoikovKind} }

type settings struct {
	// Window is the time, in ticks, over which past flow fades from the trend.
	Window float64 `json:"window"`
	// Rate is the chance of an order at a tick, or in the batch mechanism its volume.
	Rate float64 `json:"rate"`
}

// parseParams reads a JSON object, and fills in the defaults.
func parseParams(text string, mechanism exchange.Mechanism) (settings, error) {
	params := settings{Window: 20, Rate: 0.05}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	switch err := decoder.Decode(&params); {
	case err != nil:
		return params, fmt.Errorf("its params are the numbers window and rate, not %.200s", text)
	case params.Window < 1:
		return params, fmt.Errorf("window must be at least 1, not %g", params.Window)
	case params.Rate < 0 || params.Rate > 1 && mechanism.TradesUnits():
		return params, fmt.Errorf("rate must be at least 0, and in the sequential mechanism or a book at most 1, not %g", params.Rate)
	}
	return params, nil
}

// follower trades with the trend of the public flow, or against it.
type follower struct {
	params    settings
	direction float64
	mechanism exchange.Mechanism
	stream    random.Stream
	first     uint64

	flow, trend, volumes []float64
}

// New returns the strategy that open names.
func New(open *pb.OpenTrader) (exchange.Trader, error) {
	setup := open.GetSetup()
	direction, known := directions[open.GetKind()]
	if !known && open.GetKind() != stoikovKind {
		return nil, fmt.Errorf("there is no built-in strategy %q", open.GetKind())
	}
	lanes := setup.GetEpisodes().GetLanes()
	if err := column.CheckLanes(lanes); err != nil {
		return nil, err
	}
	if open.GetKind() == stoikovKind {
		return newStoikov(open)
	}
	mechanism, err := exchange.MechanismOf(open.GetMechanism())
	if err != nil {
		return nil, err
	}
	params, err := parseParams(setup.GetParams(), mechanism)
	if err != nil {
		return nil, err
	}
	return &follower{
		params: params, direction: direction, mechanism: mechanism,
		stream: random.FromKey(setup.GetKey()), first: setup.GetEpisodes().GetFirst(),
		flow: make([]float64, lanes), trend: make([]float64, lanes), volumes: make([]float64, lanes),
	}, nil
}

// Trade returns a tick's orders, which are valid until the next call.
func (f *follower) Trade(_ context.Context, request *pb.TradeRequest) (*pb.Orders, error) {
	previous, lanes := request.GetPrevious(), len(f.flow)
	if request.GetTick() <= 1 {
		return &pb.Orders{}, nil
	}
	if err := f.mechanism.CheckTrades(previous, lanes); err != nil {
		return nil, err
	}
	f.mechanism.NetVolumes(f.flow, previous)
	kept := 1 - 1/f.params.Window
	for lane, flow := range f.flow {
		f.trend[lane] = kept*f.trend[lane] + f.direction*flow
	}
	if !f.mechanism.TradesUnits() {
		for lane, trend := range f.trend {
			f.volumes[lane] = f.params.Rate * sign(trend)
		}
		return &pb.Orders{Volume: f.volumes}, nil
	}
	orders := &pb.Orders{Buy: column.NewBits(lanes), Sell: column.NewBits(lanes)}
	for lane := range column.SetLanes(f.stream.Coins(f.first, lanes, int(request.GetTick()), f.params.Rate)) {
		if f.trend[lane] > 0 {
			column.Set(orders.Buy, lane)
		} else if f.trend[lane] < 0 {
			column.Set(orders.Sell, lane)
		}
	}
	return orders, nil
}

func sign(x float64) float64 {
	switch {
	case x > 0:
		return 1
	case x < 0:
		return -1
	default:
		return 0
	}
}
