// Package auction is the mechanism whose key is "batch": every order of a tick is filled, at one
// price that the maker sets from their net volume alone.
package auction

import (
	"cmp"
	"context"
	"errors"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Clearer is a maker in this mechanism. Its prices need only stay valid until the next call.
type Clearer interface {
	Clear(ctx context.Context, request *pb.ClearRequest) (*pb.Clearing, error)
}

// New returns the mechanism.
func New() market.Mechanism { return mechanism{} }

type mechanism struct{}

func (mechanism) Name() string { return "batch" }

func (mechanism) TradesUnits() bool { return false }

func (mechanism) KeepsOrders() bool { return false }

func (mechanism) CheckTrades(trades *pb.Trades, lanes int) error {
	return cmp.Or(
		column.CheckBits("trades", trades.GetBuy(), 0),
		column.CheckNumbers("volume", trades.GetVolume(), lanes),
		column.CheckNumbers("price", trades.GetPrice(), lanes),
	)
}

func (m mechanism) CheckTick(tick *pb.MarketTick, lanes int) error {
	for _, fills := range tick.GetFills() {
		if err := cmp.Or(column.CheckBits("fills", fills.GetFilled(), 0), column.CheckNumbers("fills", fills.GetVolume(), lanes)); err != nil {
			return err
		}
	}
	if tick.GetQuotes() != nil {
		return errors.New("the batch mechanism has no quotes")
	}
	return cmp.Or(m.CheckTrades(tick.GetTrades(), lanes), column.CheckOptional("rate_estimate", tick.GetRateEstimate(), lanes))
}

func (mechanism) NetVolumes(volumes []float64, trades *pb.Trades) { copy(volumes, trades.GetVolume()) }

func (mechanism) Orders(volumes []float64) *pb.Orders { return &pb.Orders{Volume: volumes} }

func (mechanism) Recall(request *pb.TradeRequest, previous market.TraderTick) {
	copy(previous.Volume, request.GetPrevious().GetVolume())
	copy(previous.Filled, previous.Ordered)
	for lane, price := range request.GetPrevious().GetPrice() {
		previous.Price[lane] = previous.Fundamental[lane] + price
	}
}
