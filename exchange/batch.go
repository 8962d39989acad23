package exchange

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// RunBatch simulates one batch from its first tick to its last.
func RunBatch(ctx context.Context, job *pb.RunBatch, participants Participants) error {
	if err := column.CheckLanes(job.GetEpisodes().GetLanes()); err != nil {
		return err
	}
	ctx, endSessions := context.WithCancel(ctx)
	defer endSessions()

	b, err := openBatch(ctx, job, participants)
	if err != nil {
		return fmt.Errorf("before tick 1: %w", err)
	}
	ticks := int(job.GetTicks())
	for tick := 1; tick <= ticks; tick++ {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := b.step(ctx, tick); err != nil {
			return fmt.Errorf("tick %d: %w", tick, err)
		}
	}
	if err := b.finish(ctx, ticks); err != nil {
		return fmt.Errorf("after tick %d: %w", ticks, err)
	}
	return nil
}

type batch struct {
	fundamental *Fundamental
	markets     []*openMarket // the second is the twin, if there is one
	ledger      *market.Ledger
	settlement  market.Settlement
	feed        Feed
}

func openBatch(ctx context.Context, job *pb.RunBatch, participants Participants) (*batch, error) {
	o, err := newOpener(ctx, job, participants)
	if err != nil {
		return nil, err
	}
	open := &pb.OpenRecorder{Fundamental: &pb.Walk{Key: job.GetFundamentalKey(), Volatility: job.GetVolatility(), FollowsRate: job.GetVolatilityFollowsRate()}}
	proto.Merge(open, job.GetRecorder())
	b := &batch{
		fundamental: NewFundamental(open.GetFundamental(), job.GetEpisodes().GetFirst(), o.metaOrders.GetRate()),
		ledger:      market.NewLedger(accountNames(job), o.lanes()),
	}
	b.settlement = o.mechanism.NewSettlement(b.ledger)
	for i := range marketCount(job.GetTwin()) {
		m, err := o.open(ctx, i > 0)
		if err != nil {
			return nil, err
		}
		b.markets = append(b.markets, m)
	}
	book, err := b.openBooks(ctx)
	if err != nil {
		return nil, err
	}
	if b.feed, err = participants.OpenRecorder(ctx, open); err != nil {
		return nil, market.Blame("recorder", nil, err)
	}
	return b, b.record(ctx, &pb.TapeRecord{Record: &pb.TapeRecord_Start{Start: &pb.BatchStart{
		Batch:        job.GetBatch(),
		Episodes:     job.GetEpisodes(),
		Ticks:        job.GetTicks(),
		Twin:         job.GetTwin(),
		OpeningPrice: b.markets[0].openingPrice,
		Theta:        job.GetMaker().GetTheta(),
		MetaOrders:   o.metaOrders,
		Mechanism:    job.GetMechanism(),
		Accounts:     accountNames(job),
		Rivals:       b.markets[0].rivals,
		Book:         book,
	}}})
}

// openBooks returns nil if the markets are not books.
func (b *batch) openBooks(ctx context.Context) (start *pb.BookStart, err error) {
	for _, m := range b.markets {
		if keeper, ok := m.matcher.(market.Keeper); ok && err == nil {
			start, err = keeper.Open(ctx, b.markets[0].keeper)
			m.keeper = keeper
		}
	}
	return start, err
}

func (b *batch) record(ctx context.Context, record *pb.TapeRecord) error {
	return market.Blame("recorder", nil, b.feed.Record(ctx, record))
}

func marketCount(twin bool) int {
	if twin {
		return 2
	}
	return 1
}

func (b *batch) step(ctx context.Context, tick int) error {
	var traded [2]*pb.MarketTick
	for i, m := range b.markets {
		result, err := m.matcher.Match(ctx, &pb.TradeRequest{Tick: uint32(tick), Fundamental: b.fundamental.Values, Previous: m.previous})
		if err != nil {
			return err
		}
		traded[i], m.previous = result, result.GetTrades()
		if i == 0 {
			b.settlement.Settle(result, b.fundamental.Values)
		}
	}
	record := &pb.Tick{Tick: uint32(tick), Fundamental: b.fundamental.Values, Market: traded[0], Twin: traded[1]}
	if err := b.record(ctx, &pb.TapeRecord{Record: &pb.TapeRecord_Tick{Tick: record}}); err != nil {
		return err
	}
	b.fundamental.Step(tick)
	return nil
}

// finish tells the traders that watch how the last tick went, and closes the ledger.
func (b *batch) finish(ctx context.Context, ticks int) error {
	for _, m := range b.markets {
		request := &pb.TradeRequest{Tick: uint32(ticks + 1), Fundamental: b.fundamental.Values, Previous: m.previous}
		for _, p := range m.Participants() {
			if !p.Watches {
				continue
			}
			if m.keeper != nil {
				m.keeper.Show(p, request)
			}
			if _, err := p.Orders(ctx, request); err != nil {
				return p.Blame(err)
			}
		}
	}
	b.settlement.Close()
	end := &pb.BatchEnd{Fundamental: b.fundamental.Values, Accounts: b.ledger.Accounts}
	for i, m := range b.markets {
		if m.keeper != nil {
			m.keeper.Close(end, i > 0)
		}
	}
	return b.record(ctx, &pb.TapeRecord{Record: &pb.TapeRecord_End{End: end}})
}
