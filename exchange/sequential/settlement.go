package sequential

import (
	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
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
	payEights(cash, fundamental, s.quoted, levels, buy[:len(levels)/8])
	price := func(lane int) float64 {
		return fundamental[lane] + s.quoted[2*uint32(levels[lane])+column.Bit(buy, lane)]
	}
	for lane := len(levels) &^ 7; lane < len(levels); lane++ {
		cash[lane] -= column.Sign(buy, lane) * price(lane)
	}
	for _, fills := range tick.GetFills() {
		account := s.ledger.Accounts[fills.GetAccount()]
		for lane := range column.SetLanes(fills.GetFilled()) {
			market.Book(account, lane, column.Sign(buy, lane), price(lane))
		}
	}
}

// payEights books the cash of eight lanes for each byte of buy, with no branch on the side.
func payEights(cash, fundamental, quoted []float64, levels []uint16, buy []byte) {
	for i, set := range buy {
		c, f, l := (*[8]float64)(cash[8*i:]), (*[8]float64)(fundamental[8*i:]), (*[8]uint16)(levels[8*i:])
		s, b := &column.Signs[set], uint(set)
		c[0] -= s[0] * (f[0] + quoted[2*uint(l[0])+b&1])
		c[1] -= s[1] * (f[1] + quoted[2*uint(l[1])+b>>1&1])
		c[2] -= s[2] * (f[2] + quoted[2*uint(l[2])+b>>2&1])
		c[3] -= s[3] * (f[3] + quoted[2*uint(l[3])+b>>3&1])
		c[4] -= s[4] * (f[4] + quoted[2*uint(l[4])+b>>4&1])
		c[5] -= s[5] * (f[5] + quoted[2*uint(l[5])+b>>5&1])
		c[6] -= s[6] * (f[6] + quoted[2*uint(l[6])+b>>6&1])
		c[7] -= s[7] * (f[7] + quoted[2*uint(l[7])+b>>7])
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
