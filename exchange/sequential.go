package exchange

import (
	"context"
	"fmt"
	"slices"

	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// sequential is the Glosten-Milgrom mechanism: one unit trades per lane and tick, at a quote that
// the maker gave before it saw the order. If several traders want the tick, one is drawn. If none
// does, the noise trader's order trades.
type sequential struct{}

// bidder is a trader with orders at this tick.
type bidder struct {
	*desk
	buy, wants []byte
}

func (s sequential) trade(ctx context.Context, m *market, view *pb.TradeRequest) (*pb.MarketTick, error) {
	quotes, err := m.maker.Quote(ctx, &pb.QuoteRequest{Tick: view.GetTick(), Previous: view.GetPrevious()})
	if err == nil {
		err = column.CheckQuotes(quotes, m.lanes)
	}
	if err != nil {
		return nil, m.blameMaker(err)
	}
	view.Quotes = &pb.Quotes{Bid: quotes.GetBid(), Ask: quotes.GetAsk(), Level: quotes.GetLevel()}

	noise, err := s.ask(ctx, m.noise, view, m.lanes)
	if err != nil {
		return nil, err
	}
	if err := checkEveryLane(noise.wants, m.lanes); err != nil {
		return nil, m.noise.blame(err)
	}
	var bidders []bidder
	for _, d := range m.traders {
		b, err := s.ask(ctx, d, view, m.lanes)
		if err != nil {
			return nil, err
		}
		if d.filled = slices.Clone(b.wants); b.wants != nil {
			bidders = append(bidders, b)
		}
	}
	drawWinners(bidders, m.episodes.GetFirst(), int(view.GetTick()))

	buy := slices.Clone(noise.buy)
	result := &pb.MarketTick{Quotes: quotes, Trades: &pb.Trades{Buy: buy}}
	for _, b := range bidders {
		column.Or(column.AndNot(buy, b.filled), column.Both(b.buy, b.filled))
		if b.queue != nil {
			b.queue.unfilled = column.AndNot(b.wants, b.filled)
		}
		result.Fills = append(result.Fills, &pb.Fills{Account: b.account, Filled: b.filled})
	}
	return result, nil
}

func (sequential) ask(ctx context.Context, d *desk, view *pb.TradeRequest, lanes int) (bidder, error) {
	orders, err := d.orders(ctx, view)
	if err != nil {
		return bidder{}, d.blame(err)
	}
	buy, sell, err := column.UnitOrders(orders, lanes)
	return bidder{d, buy, column.Or(slices.Clone(buy), sell)}, d.blame(err)
}

func checkEveryLane(wants []byte, lanes int) error {
	if wants == nil {
		wants = column.NewBits(lanes)
	}
	for lane := range column.SetLanes(column.Not(wants, lanes)) {
		return fmt.Errorf("has no order in lane %d, but the noise must buy or sell in every lane at every tick", lane)
	}
	return nil
}

// drawWinners leaves each lane filled for at most one bidder, the one whose draw is highest.
func drawWinners(bidders []bidder, first uint64, tick int) {
	if len(bidders) < 2 {
		return
	}
	taken, contested := make([]byte, len(bidders[0].wants)), make([]byte, len(bidders[0].wants))
	for _, b := range bidders {
		column.Or(contested, column.Both(taken, b.wants))
		column.Or(taken, b.wants)
	}
	for lane := range column.SetLanes(contested) {
		winner, highest := 0, 0.0
		for i, b := range bidders {
			if column.Bit(b.wants, lane) == 0 {
				continue
			}
			column.Clear(b.filled, lane)
			if draw := b.priority.Uniform(first+uint64(lane), tick); draw > highest {
				winner, highest = i, draw
			}
		}
		column.Set(bidders[winner].filled, lane)
	}
}
