package book

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// quoter is the built-in maker. Its quotes need only stay valid until the next call.
type quoter interface {
	Quote(ctx context.Context, request *pb.QuoteRequest) (*pb.Quotes, error)
}

// askLadders gets the maker's ladders for a tick, as offsets from the fundamental.
func (m *matcher) askLadders(ctx context.Context, tick int, previous *pb.Trades) (err error) {
	m.ladders, err = m.maker.Quote(ctx, &pb.QuoteRequest{Tick: uint32(tick), Previous: previous})
	if err != nil {
		return m.BlameMaker(err)
	}
	prices, levels := len(m.ladders.GetBid()), column.Levels(m.ladders.GetLevel())
	if len(levels) != m.Lanes || (int(slices.Max(levels))+1)*m.Depth > prices {
		return m.BlameMaker(fmt.Errorf("it does not give a ladder of %d units for each of %d lanes", m.Depth, m.Lanes))
	}
	return m.BlameMaker(cmp.Or(column.CheckNumbers("bid", m.ladders.GetBid(), prices), column.CheckNumbers("ask", m.ladders.GetAsk(), prices)))
}

// postLadder replaces the maker's orders in a lane. Its prices are rounded outwards.
func (m *matcher) postLadder(l *lane, fundamental float64) error {
	owner, from := ownerOf(market.MakerAccount), int(column.Levels(m.ladders.GetLevel())[l.number])*m.Depth
	l.scratch = l.book.CancelAll(l.scratch, owner)
	leastAsk := math.Inf(-1)
	for _, offset := range m.ladders.GetBid()[from : from+m.Depth] {
		leastAsk = max(leastAsk, math.Floor((fundamental+offset)*m.stepsPerUnit)+1)
	}
	for k := from; k < from+m.Depth; k++ {
		bid := math.Floor((fundamental + m.ladders.Bid[k]) * m.stepsPerUnit)
		ask := max(leastAsk, math.Ceil((fundamental+m.ladders.Ask[k])*m.stepsPerUnit))
		if max(-bid, ask) > maxSteps {
			return fmt.Errorf("the price is more than 2^40 steps from 0 in lane %d; raise market.tick_size", l.number)
		}
		l.submit(matching.Order{ID: l.freeID(), Price: int64(bid), Size: 1, Owner: owner, Side: matching.Buy})
		l.submit(matching.Order{ID: l.freeID(), Price: int64(ask), Size: 1, Owner: owner, Side: matching.Sell})
	}
	l.events, l.ladderAt = l.events+2*int64(m.Depth), fundamental
	l.settle()
	return nil
}
