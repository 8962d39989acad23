package exchange

import (
	"context"
	"fmt"

	"github.com/impactsim/impactsim/exchange/internal/market"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// MakerOpener is [Participants.OpenMaker].
type MakerOpener func(ctx context.Context, seat *pb.Seat, open *pb.OpenMaker) (Maker, error)

// Reprice returns a feed that takes a recorded batch, has the job's maker price the same trades
// again, books them anew and passes them on. The records must have been checked, and it changes them.
// Its sessions last until the context of the first record ends.
func Reprice(job *pb.RunBatch, open MakerOpener, to Feed) Feed {
	return &repricer{job: job, openMaker: open, to: to}
}

type repricer struct {
	job        *pb.RunBatch
	openMaker  MakerOpener
	to         Feed
	markets    []*openMarket // with their makers alone; the second is the twin
	ledger     *market.Ledger
	settlement market.Settlement
}

func (r *repricer) Record(ctx context.Context, record *pb.TapeRecord) (err error) {
	switch body := record.GetRecord().(type) {
	case *pb.TapeRecord_Start:
		err = r.open(ctx, body.Start)
	case *pb.TapeRecord_Tick:
		err = r.step(ctx, body.Tick)
	case *pb.TapeRecord_End:
		r.settlement.Close()
		body.End.Accounts = r.ledger.Accounts
	}
	if err != nil {
		return err
	}
	return r.to.Record(ctx, record)
}

func (r *repricer) open(ctx context.Context, start *pb.BatchStart) error {
	mechanism, err := MechanismOf(start.GetMechanism())
	if err != nil {
		return err
	}
	lanes := int(start.GetEpisodes().GetLanes())
	for range marketCount(start.GetTwin()) {
		m, err := openMaker(ctx, r.job, mechanism, lanes, r.openMaker)
		if err != nil {
			return fmt.Errorf("before tick 1: %w", err)
		}
		r.markets = append(r.markets, m)
	}
	start.OpeningPrice, start.Accounts[MakerAccount] = r.markets[0].openingPrice, accountNames(r.job)[MakerAccount]
	r.ledger = market.NewLedger(start.GetAccounts(), lanes)
	r.settlement = mechanism.NewSettlement(r.ledger)
	return nil
}

func (r *repricer) step(ctx context.Context, tick *pb.Tick) error {
	for i, m := range r.markets {
		if err := m.matcher.Reprice(ctx, tick.GetTick(), tick.GetFundamental(), []*pb.MarketTick{tick.GetMarket(), tick.GetTwin()}[i]); err != nil {
			return fmt.Errorf("tick %d: %w", tick.GetTick(), err)
		}
	}
	r.settlement.Settle(tick.GetMarket(), tick.GetFundamental())
	return nil
}
