package exchange

import (
	"cmp"
	"context"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Reprice returns a feed that takes a recorded batch, has the job's maker price the same trades
// again, books them anew and passes them on. The records must have been checked, and it changes them.
// Its sessions last until ctx ends.
func Reprice(job *pb.RunBatch, participants Participants, to Feed) Feed {
	return &repricer{floor: floor{job: job, participants: participants}, to: to}
}

type repricer struct {
	floor
	to      Feed
	markets []*market // with their makers alone; the second is the twin
	ledger  *ledger
}

func (r *repricer) Record(ctx context.Context, record *pb.TapeRecord) (err error) {
	switch body := record.GetRecord().(type) {
	case *pb.TapeRecord_Start:
		err = r.open(ctx, body.Start)
	case *pb.TapeRecord_Tick:
		err = r.step(ctx, body.Tick)
	case *pb.TapeRecord_End:
		body.End.Accounts = r.ledger.close()
	}
	if err != nil {
		return err
	}
	return r.to.Record(ctx, record)
}

func (r *repricer) open(ctx context.Context, start *pb.BatchStart) error {
	lanes := int(start.GetEpisodes().GetLanes())
	for len(r.markets) == 0 || len(r.markets) == 1 && start.GetTwin() {
		m := &market{lanes: lanes}
		if err := r.openMaker(ctx, m); err != nil {
			return fmt.Errorf("before tick 1: %w", err)
		}
		r.markets = append(r.markets, m)
	}
	start.OpeningPrice, start.Accounts[MakerAccount] = r.markets[0].openingPrice, r.accountNames()[MakerAccount]
	r.ledger = newLedger(start.GetAccounts(), lanes)
	return nil
}

func (r *repricer) step(ctx context.Context, tick *pb.Tick) error {
	for i, m := range r.markets {
		if err := m.reprice(ctx, tick.GetTick(), []*pb.MarketTick{tick.GetMarket(), tick.GetTwin()}[i]); err != nil {
			return fmt.Errorf("tick %d: %w", tick.GetTick(), m.blameMaker(err))
		}
	}
	r.ledger.settle(tick.GetMarket(), tick.GetFundamental())
	return nil
}

func (m *market) reprice(ctx context.Context, tick uint32, recorded *pb.MarketTick) (err error) {
	trades := recorded.GetTrades()
	if recorded.GetQuotes() == nil {
		clearing, err := m.maker.Clear(ctx, &pb.ClearRequest{Tick: tick, Volume: trades.GetVolume()})
		trades.Price, recorded.RateEstimate = clearing.GetPrice(), clearing.GetRate()
		return cmp.Or(err, column.CheckNumbers("price", clearing.GetPrice(), m.lanes), column.CheckOptional("rate", clearing.GetRate(), m.lanes))
	}
	recorded.Quotes, err = m.maker.Quote(ctx, &pb.QuoteRequest{Tick: tick, Previous: m.previous})
	m.previous = proto.CloneOf(trades)
	return cmp.Or(err, column.CheckQuotes(recorded.GetQuotes(), m.lanes))
}
