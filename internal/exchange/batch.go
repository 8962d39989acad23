package exchange

import (
	"context"
	"fmt"

	"github.com/impactsim/impactsim/internal/column"
	"github.com/impactsim/impactsim/internal/random"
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
		return err
	}
	for tick := 1; tick <= int(job.GetTicks()); tick++ {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := b.step(ctx, tick); err != nil {
			return fmt.Errorf("tick %d: %w", tick, err)
		}
	}
	if err := b.ledger.checkNetsToZero(); err != nil {
		return err
	}
	end := &pb.BatchEnd{Fundamental: b.fundamental.values, Accounts: b.ledger.accounts}
	return b.feed.Record(ctx, &pb.TapeRecord{Record: &pb.TapeRecord_End{End: end}})
}

type batch struct {
	noise, executor *orderQueue
	fundamental     *fundamental
	market, twin    *market // twin is nil without twins
	ledger          *ledger
	feed            Feed
}

func openBatch(ctx context.Context, job *pb.RunBatch, participants Participants) (*batch, error) {
	episodes := job.GetEpisodes()
	lanes, ticks := int(episodes.GetLanes()), int(job.GetTicks())
	b := &batch{
		fundamental: newFundamental(random.FromKey(job.GetFundamentalKey()), episodes, job.GetVolatility()),
		ledger:      newLedger(lanes),
	}

	noise, err := participants.OpenNoise(ctx, &pb.OpenNoise{Episodes: episodes, Key: job.GetNoiseKey()})
	if err != nil {
		return nil, err
	}
	b.noise = &orderQueue{name: "noise", trader: noise, lanes: lanes, lastTick: ticks}

	executor, metaOrders, err := participants.OpenExecutor(ctx,
		&pb.OpenExecutor{Episodes: episodes, Key: job.GetExecutorKey(), Spec: job.GetExecutor()})
	if err != nil {
		return nil, err
	}
	b.executor = &orderQueue{name: "executor", trader: executor, lanes: lanes, lastTick: ticks}

	// The twin has a session of its own: side by side in one message, the two flows would differ
	// just where the executor traded.
	openMaker := &pb.OpenMaker{Lanes: episodes.GetLanes(), Spec: job.GetMaker()}
	if b.market, err = openMarket(ctx, participants, openMaker); err != nil {
		return nil, err
	}
	if job.GetTwin() {
		if b.twin, err = openMarket(ctx, participants, openMaker); err != nil {
			return nil, err
		}
	}

	if b.feed, err = participants.OpenRecorder(ctx, job.GetRecorder()); err != nil {
		return nil, err
	}
	return b, b.feed.Record(ctx, &pb.TapeRecord{Record: &pb.TapeRecord_Start{Start: &pb.BatchStart{
		Batch:        job.GetBatch(),
		Episodes:     episodes,
		Ticks:        job.GetTicks(),
		Twin:         job.GetTwin(),
		OpeningPrice: b.market.openingPrice,
		Theta:        job.GetMaker().GetTheta(),
		MetaOrders:   metaOrders,
	}}})
}

func (b *batch) step(ctx context.Context, tick int) error {
	noise, err := b.noise.next(ctx, tick)
	if err != nil {
		return err
	}
	executor, err := b.executor.next(ctx, tick)
	if err != nil {
		return err
	}
	record := &pb.Tick{Tick: uint32(tick), Fundamental: b.fundamental.values}
	if record.Market, err = b.market.trade(ctx, tick, noise, executor); err != nil {
		return err
	}
	b.ledger.settle(record.GetMarket(), b.fundamental.values)
	if b.twin != nil {
		if record.Twin, err = b.twin.trade(ctx, tick, noise, nil); err != nil {
			return err
		}
	}
	if err := b.feed.Record(ctx, &pb.TapeRecord{Record: &pb.TapeRecord_Tick{Tick: record}}); err != nil {
		return err
	}
	b.fundamental.step(tick)
	return nil
}
