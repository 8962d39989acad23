package exchange

import (
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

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
	fundamental  *Fundamental
	market, twin *market // twin is nil without twins
	ledger       *ledger
	feed         Feed
}

func openBatch(ctx context.Context, job *pb.RunBatch, participants Participants) (*batch, error) {
	f, err := openFloor(ctx, job, participants)
	if err != nil {
		return nil, err
	}
	open := &pb.OpenRecorder{Fundamental: &pb.Walk{Key: job.GetFundamentalKey(), Volatility: job.GetVolatility(), FollowsRate: job.GetVolatilityFollowsRate()}}
	proto.Merge(open, job.GetRecorder())
	b := &batch{
		fundamental: NewFundamental(open.GetFundamental(), job.GetEpisodes().GetFirst(), f.metaOrders.GetRate()),
		ledger:      newLedger(f.accountNames(), int(job.GetEpisodes().GetLanes())),
	}
	if b.market, err = f.openMarket(ctx, false); err != nil {
		return nil, err
	}
	if job.GetTwin() {
		if b.twin, err = f.openMarket(ctx, true); err != nil {
			return nil, err
		}
	}
	if b.feed, err = participants.OpenRecorder(ctx, open); err != nil {
		return nil, blame("recorder", nil, err)
	}
	return b, b.record(ctx, &pb.TapeRecord{Record: &pb.TapeRecord_Start{Start: &pb.BatchStart{
		Batch:        job.GetBatch(),
		Episodes:     job.GetEpisodes(),
		Ticks:        job.GetTicks(),
		Twin:         job.GetTwin(),
		OpeningPrice: b.market.openingPrice,
		Theta:        job.GetMaker().GetTheta(),
		MetaOrders:   f.metaOrders,
		Mechanism:    job.GetMechanism(),
		Accounts:     f.accountNames(),
	}}})
}

func (b *batch) record(ctx context.Context, record *pb.TapeRecord) error {
	return blame("recorder", nil, b.feed.Record(ctx, record))
}

func (b *batch) step(ctx context.Context, tick int) (err error) {
	record := &pb.Tick{Tick: uint32(tick), Fundamental: b.fundamental.Values}
	if record.Market, err = b.market.trade(ctx, tick, record.GetFundamental()); err != nil {
		return err
	}
	b.ledger.settle(record.GetMarket(), record.GetFundamental())
	if b.twin != nil {
		if record.Twin, err = b.twin.trade(ctx, tick, record.GetFundamental()); err != nil {
			return err
		}
	}
	if err := b.record(ctx, &pb.TapeRecord{Record: &pb.TapeRecord_Tick{Tick: record}}); err != nil {
		return err
	}
	b.fundamental.Step(tick)
	return nil
}

func (b *batch) finish(ctx context.Context, ticks int) error {
	for _, m := range []*market{b.market, b.twin} {
		if m != nil {
			if err := m.finish(ctx, ticks, b.fundamental.Values); err != nil {
				return err
			}
		}
	}
	end := &pb.BatchEnd{Fundamental: b.fundamental.Values, Accounts: b.ledger.close()}
	return b.record(ctx, &pb.TapeRecord{Record: &pb.TapeRecord_End{End: end}})
}
