// Package sequential is the Glosten-Milgrom mechanism: one unit trades per lane and tick, at a quote
// that the maker gave before it saw the order. If several traders want the tick, one is drawn. If
// none does, the noise trader's order trades.
package sequential

import (
	"cmp"
	"context"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Quoter is a maker in this mechanism. Its quotes need only stay valid until the next call.
type Quoter interface {
	Quote(ctx context.Context, request *pb.QuoteRequest) (*pb.Quotes, error)
}

// New returns the mechanism.
func New() market.Mechanism { return mechanism{} }

type mechanism struct{}

func (mechanism) Name() string { return "sequential" }

func (mechanism) TradesUnits() bool { return true }

func (mechanism) KeepsOrders() bool { return false }

func (mechanism) CheckTrades(trades *pb.Trades, lanes int) error {
	return cmp.Or(
		column.CheckBits("trades", trades.GetBuy(), lanes),
		column.CheckNumbers("volume", trades.GetVolume(), 0),
		column.CheckNumbers("price", trades.GetPrice(), 0),
	)
}

func (m mechanism) CheckTick(tick *pb.MarketTick, lanes int) error {
	for _, fills := range tick.GetFills() {
		if err := cmp.Or(column.CheckBits("fills", fills.GetFilled(), lanes), column.CheckNumbers("fills", fills.GetVolume(), 0)); err != nil {
			return err
		}
	}
	return cmp.Or(
		column.CheckQuotes(tick.GetQuotes(), lanes),
		m.CheckTrades(tick.GetTrades(), lanes),
		column.CheckNumbers("rate_estimate", tick.GetRateEstimate(), 0),
	)
}

func (mechanism) NetVolumes(volumes []float64, trades *pb.Trades) {
	buy := trades.GetBuy()
	for lane := range volumes {
		volumes[lane] = column.Sign(buy, lane)
	}
}

// Orders prefers bits.
func (mechanism) Orders(volumes []float64) *pb.Orders {
	orders := &pb.Orders{Volume: volumes}
	buy, sell, err := column.UnitOrders(orders, len(volumes))
	if err != nil {
		return orders
	}
	return &pb.Orders{Buy: buy, Sell: sell}
}

func (m mechanism) Recall(request *pb.TradeRequest, previous market.TraderTick) {
	m.NetVolumes(previous.Volume, request.GetPrevious())
	bySide, buy := [2][]float64{previous.Bid, previous.Ask}, request.GetPrevious().GetBuy()
	for lane := range previous.Price {
		previous.Price[lane] = bySide[column.Bit(buy, lane)][lane]
	}
	clear(previous.Filled)
	for lane := range column.SetLanes(request.GetFilled()) {
		previous.Filled[lane] = previous.Volume[lane]
	}
}
