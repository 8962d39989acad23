package sequential

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

type matcher struct {
	market   *market.Market
	maker    Quoter
	repriced *pb.Trades // the latest
}

func (mechanism) NewMatcher(m *market.Market) (market.Matcher, error) {
	maker, ok := m.Maker.(Quoter)
	if !ok {
		return nil, errors.New("it does not quote, as a maker must in the sequential mechanism")
	}
	return &matcher{market: m, maker: maker}, nil
}

func (m *matcher) quote(ctx context.Context, tick uint32, fundamental []float64, previous *pb.Trades) (*pb.Quotes, error) {
	quotes, err := m.maker.Quote(ctx, &pb.QuoteRequest{Tick: tick, Previous: previous, PreviousFundamental: m.market.PreviousFundamental(tick, fundamental)})
	if err == nil {
		err = column.CheckQuotes(quotes, m.market.Lanes)
	}
	if err == nil && m.market.MakerSeat != nil {
		err = checkUncrossed(quotes, m.market.Theta)
	}
	return quotes, m.market.BlameMaker(err)
}

func checkUncrossed(quotes *pb.Quotes, theta float64) error {
	const rounding = 1e-9
	for lane, level := range column.Levels(quotes.GetLevel()) {
		bid, ask := quotes.GetBid()[level], quotes.GetAsk()[level]
		if bid > ask && bid-ask > rounding*max(theta, math.Abs(bid)) {
			return fmt.Errorf("its quotes are crossed in lane %d: the bid %g is above the ask %g", lane, bid, ask)
		}
	}
	return nil
}

func (m *matcher) Reprice(ctx context.Context, tick uint32, fundamental []float64, recorded *pb.MarketTick) (err error) {
	recorded.Quotes, err = m.quote(ctx, tick, fundamental, m.repriced)
	m.repriced = proto.CloneOf(recorded.GetTrades())
	return err
}

// bidder is a trader with orders at this tick.
type bidder struct {
	*market.Participant
	buy, wants []byte
}

func (m *matcher) Match(ctx context.Context, request *pb.TradeRequest) (*pb.MarketTick, error) {
	quotes, err := m.quote(ctx, request.GetTick(), request.GetFundamental(), request.GetPrevious())
	if err != nil {
		return nil, err
	}
	request.Quotes = &pb.Quotes{Bid: quotes.GetBid(), Ask: quotes.GetAsk(), Level: quotes.GetLevel()}

	noise, err := m.ask(ctx, m.market.Noise, request)
	if err != nil {
		return nil, err
	}
	if err := checkEveryLane(noise.wants, m.market.Lanes); err != nil {
		return nil, noise.Blame(err)
	}
	var bidders []bidder
	for _, p := range m.market.Traders {
		b, err := m.ask(ctx, p, request)
		if err != nil {
			return nil, err
		}
		p.Filled, p.Unfilled = slices.Clone(b.wants), nil
		if b.wants != nil {
			bidders = append(bidders, b)
		}
	}
	drawWinners(bidders, m.market.FirstEpisode, int(request.GetTick()))

	buy := slices.Clone(noise.buy)
	result := &pb.MarketTick{Quotes: quotes, Trades: &pb.Trades{Buy: buy}}
	for _, b := range bidders {
		column.Or(column.AndNot(buy, b.Filled), column.Both(b.buy, b.Filled))
		b.Unfilled = column.AndNot(b.wants, b.Filled)
		result.Fills = append(result.Fills, &pb.Fills{Account: b.Account, Filled: b.Filled})
	}
	return result, nil
}

func (m *matcher) ask(ctx context.Context, p *market.Participant, request *pb.TradeRequest) (bidder, error) {
	orders, err := p.Orders(ctx, request)
	if err != nil {
		return bidder{}, p.Blame(err)
	}
	buy, sell, err := column.UnitOrders(orders, m.market.Lanes)
	return bidder{p, buy, column.Or(slices.Clone(buy), sell)}, p.Blame(err)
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
			column.Clear(b.Filled, lane)
			if draw := b.Priority.Uniform(first+uint64(lane), tick); draw > highest {
				winner, highest = i, draw
			}
		}
		column.Set(bidders[winner].Filled, lane)
	}
}
