package auction

import (
	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/exchange/internal/market"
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
	prices := tick.GetTrades().GetPrice()
	clear(s.others)
	for _, fills := range tick.GetFills() {
		floats.Add(s.others, fills.GetVolume())
		account := s.ledger.Accounts[fills.GetAccount()]
		for lane, bought := range fills.GetVolume() {
			if bought != 0 {
				market.Book(account, lane, bought, fundamental[lane]+prices[lane])
			}
		}
	}
	// The matcher adds the volumes in the same order, so the net is the others' to the last bit
	// just where the noise had no order.
	noiseFills := s.ledger.Accounts[market.NoiseAccount].GetFills()
	for lane, net := range tick.GetTrades().GetVolume() {
		if net != 0 {
			market.Book(s.flow, lane, net, fundamental[lane]+prices[lane])
		}
		if net != s.others[lane] {
			noiseFills[lane]++
		}
	}
}

func (s *settlement) Close() { s.ledger.Balance(s.flow) }
