package exchange

import (
	"context"
	"fmt"

	"github.com/impactsim/impactsim/internal/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// market is the sequential (Glosten-Milgrom) mechanism: one unit trades per lane and tick, at a
// quote that the maker gave before it saw the order.
type market struct {
	maker        Maker
	lanes        int
	openingPrice float64
	previous     *pb.Trades
}

func openMarket(ctx context.Context, participants Participants, open *pb.OpenMaker) (*market, error) {
	maker, opened, err := participants.OpenMaker(ctx, open)
	if err != nil {
		return nil, err
	}
	return &market{maker: maker, lanes: int(open.GetLanes()), openingPrice: opened.GetOpeningPrice()}, nil
}

// trade fills the executor's order where there is one, and the noise trader's elsewhere.
// A twin has no executor.
func (m *market) trade(ctx context.Context, tick int, noise, executor *pb.Orders) (*pb.MarketTick, error) {
	quotes, err := m.maker.Quote(ctx, &pb.QuoteRequest{Tick: uint32(tick), Previous: m.previous})
	if err != nil {
		return nil, err
	}
	if err := column.CheckQuotes(quotes, m.lanes); err != nil {
		return nil, fmt.Errorf("maker: %w", err)
	}
	for i, notBuying := range column.Not(noise.GetBuy(), m.lanes) {
		if idle := notBuying &^ noise.GetSell()[i]; idle != 0 {
			return nil, fmt.Errorf("noise: lane %d has no order", column.FirstLane(i, idle))
		}
	}

	result := &pb.MarketTick{Quotes: quotes, Trades: &pb.Trades{Buy: noise.GetBuy()}}
	if executor != nil {
		buy, filled := column.NewBits(m.lanes), column.NewBits(m.lanes)
		for i, executorBuy := range executor.GetBuy() {
			filled[i] = executorBuy | executor.GetSell()[i]
			buy[i] = executorBuy | noise.GetBuy()[i]&^filled[i]
		}
		result.Trades.Buy = buy
		result.Fills = []*pb.Fills{{Account: executorAccount, Filled: filled}}
	}
	m.previous = result.GetTrades()
	return result, nil
}
