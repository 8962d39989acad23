package sequential

import (
	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

type settlement struct {
	ledger *market.Ledger
	flow   *pb.Account // all the traders together
	tally  *tally
	quoted []float64 // scratch
}

func (mechanism) NewSettlement(ledger *market.Ledger) market.Settlement {
	return &settlement{ledger: ledger, flow: market.NewAccount("", ledger.Lanes), tally: newTally(ledger.Lanes)}
}

func (s *settlement) Settle(tick *pb.MarketTick, fundamental []float64) {
	buy, levels, cash := tick.GetTrades().GetBuy(), column.Levels(tick.GetQuotes().GetLevel()), s.flow.GetCash()
	s.tally.Add(tick.GetTrades())
	s.quoted = bySide(s.quoted[:0], tick.GetQuotes().GetBid(), tick.GetQuotes().GetAsk())
	kernel.Pay(cash, fundamental, s.quoted, levels, buy)
	for _, fills := range tick.GetFills() {
		account := s.ledger.Accounts[fills.GetAccount()]
		for lane := range column.SetLanes(fills.GetFilled()) {
			market.Book(account, lane, column.Sign(buy, lane), fundamental[lane]+s.quoted[2*uint32(levels[lane])+column.Bit(buy, lane)])
		}
	}
}

func (s *settlement) Close() {
	s.flow.Position, _ = s.tally.Totals()
	noise := s.ledger.Accounts[market.NoiseAccount]
	for lane := range s.ledger.Lanes {
		s.flow.Fills[lane], noise.Fills[lane] = s.tally.ticks, s.tally.ticks
		for _, other := range s.ledger.Accounts[market.ExecutorAccount:] {
			noise.Fills[lane] -= other.Fills[lane]
		}
	}
	s.ledger.Balance(s.flow)
}
