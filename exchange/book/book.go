// Package book is the limit order book. A tick is a slice of time: every order has an arrival time
// within it, and each lane's book handles its orders in that order. Package matching is the engine.
package book

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// New returns the mechanism.
func New() market.Mechanism { return mechanism{} }

type mechanism struct{}

func (mechanism) Name() string { return "book" }

func (mechanism) TradesUnits() bool { return true }

func (mechanism) KeepsOrders() bool { return true }

func (mechanism) CheckTrades(trades *pb.Trades, lanes int) error {
	return cmp.Or(
		column.CheckBits("trades", trades.GetBuy(), 0),
		column.CheckNumbers("volume", trades.GetVolume(), lanes),
		column.CheckNumbers("gross", trades.GetGross(), lanes),
		column.CheckNumbers("price", trades.GetPrice(), lanes),
	)
}

func (m mechanism) CheckTick(tick *pb.MarketTick, lanes int) error {
	for _, fills := range tick.GetFills() {
		if err := cmp.Or(column.CheckNumbers("fills", fills.GetVolume(), lanes), column.CheckNumbers("the fills' price", fills.GetPrice(), lanes),
			column.CheckBits("fills", fills.GetFilled(), 0)); err != nil {
			return err
		}
	}
	if tick.GetQuotes() != nil {
		return errors.New("a book has no table of quotes")
	}
	if bids, asks := len(tick.GetBook().GetBid()), len(tick.GetBook().GetAsk()); bids != lanes || asks != lanes {
		return fmt.Errorf("there are %d bids and %d asks for %d lanes", bids, asks, lanes)
	}
	_, err := bookrow.Read[bookrow.Event](tick.GetBook().GetEvents(), lanes)
	return cmp.Or(err, m.CheckTrades(tick.GetTrades(), lanes), column.CheckNumbers("rate_estimate", tick.GetRateEstimate(), 0))
}

func (mechanism) NetVolumes(volumes []float64, trades *pb.Trades) { copy(volumes, trades.GetVolume()) }

func (mechanism) Orders(volumes []float64) *pb.Orders { return &pb.Orders{Volume: volumes} }

// Recall has nothing to work out: a trader is told all in its BookView.
func (mechanism) Recall(*pb.TradeRequest, market.TraderTick) {}

// NewSettlement has nothing to do: each trade is booked as it happens, for traders to see.
func (mechanism) NewSettlement(*market.Ledger) market.Settlement { return settled{} }

type settled struct{}

func (settled) Settle(*pb.MarketTick, []float64) {}

func (settled) Close() {}

func (*matcher) Reprice(context.Context, uint32, []float64, *pb.MarketTick) error {
	return errors.New("a book's trades depend on its maker, so another maker cannot price them again")
}

const (
	// momentsPerTick is the resolution of a book's clock. Any time of an episode is exact as a double.
	momentsPerTick = 1 << 28
	maxSteps       = 1 << 40
)

// grid turns steps into money and back.
type grid struct{ stepsPerUnit float64 }

func newGrid(tickSize float64) grid { return grid{bookrow.StepsPerUnit(tickSize)} }

func (g grid) money(steps int64) float64 { return float64(steps) / g.stepsPerUnit }

func wholeSteps(steps float64) (whole int64, ok bool) {
	nearest := math.RoundToEven(steps)
	return int64(nearest), math.Abs(steps-nearest) <= bookrow.OffGrid && math.Abs(nearest) <= maxSteps
}
