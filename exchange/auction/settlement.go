package auction

import (
	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

type settlement struct {
	ledger *market.Ledger
	flow   *pb.Account // all the traders together
	others []float64   // scratch: the net volume of all but the noise
}

func (mechanism) NewSettlement(ledger *market.Ledger) market.Settlement {
	return &settlement{ledger: ledger, flow: market.NewAccount("", ledger.Lanes), others: make([]float64, ledger.Lanes)}
}

func (s *settlement) Settle(tick *pb.MarketTick, fundamental []float64) {
	book := func(account *pb.Account, bought []float64) {
		kernel.Book(account.GetCash(), account.GetPosition(), account.GetFills(), bought, fundamental, tick.GetTrades().GetPrice())
	}
	clear(s.others)
	for _, fills := range tick.GetFills() {
		floats.Add(s.others, fills.GetVolume())
		book(s.ledger.Accounts[fills.GetAccount()], fills.GetVolume())
	}
	book(s.flow, tick.GetTrades().GetVolume())
	// The matcher adds the volumes in the same order, so the net is the others' to the last bit
	// just where the noise had no order.
	kernel.CountUnequal(s.ledger.Accounts[market.NoiseAccount].GetFills(), tick.GetTrades().GetVolume(), s.others)
}

func (s *settlement) Close() { s.ledger.Balance(s.flow) }
