package exchange

import (
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	makerAccount = iota
	noiseAccount
	executorAccount
)

// ledger books both sides of every trade. Twins are not booked: they are what did not happen.
type ledger struct {
	accounts []*pb.Account
	turnover float64 // of all lanes, which sets the scale of rounding in the cash
	prices   []float64
	takers   []uint16
}

func newLedger(lanes int) *ledger {
	l := &ledger{prices: make([]float64, lanes), takers: make([]uint16, lanes)}
	for _, name := range []string{makerAccount: "maker", noiseAccount: "noise", executorAccount: "executor"} {
		l.accounts = append(l.accounts, &pb.Account{
			Name:     name,
			Cash:     make([]float64, lanes),
			Position: make([]float64, lanes),
			Fills:    make([]uint32, lanes),
		})
	}
	for lane := range l.takers {
		l.takers[lane] = noiseAccount
	}
	return l
}

func (l *ledger) settle(tick *pb.MarketTick, fundamental []float64) {
	for _, fills := range tick.GetFills() {
		for lane := range column.SetLanes(fills.GetFilled()) {
			l.takers[lane] = uint16(fills.GetAccount())
		}
	}
	column.TradePrices(l.prices, tick)
	buy, maker, turnover := tick.GetTrades().GetBuy(), l.accounts[makerAccount], 0.0
	for lane, offset := range l.prices {
		bought, price := column.Sign(buy, lane), fundamental[lane]+offset
		book(l.accounts[l.takers[lane]], lane, bought, price)
		book(maker, lane, -bought, price)
		l.takers[lane] = noiseAccount
		turnover += math.Abs(price)
	}
	l.turnover += turnover
}

func book(account *pb.Account, lane int, bought, price float64) {
	account.Cash[lane] -= bought * price
	account.Position[lane] += bought
	account.Fills[lane]++
}

// checkNetsToZero allows cash to be off by rounding alone. Positions are whole, and net exactly.
func (l *ledger) checkNetsToZero() error {
	rounding := 1e-9 * l.turnover / float64(len(l.prices))
	for lane := range l.prices {
		var cash, position float64
		for _, account := range l.accounts {
			cash += account.GetCash()[lane]
			position += account.GetPosition()[lane]
		}
		if balanced := position == 0 && math.Abs(cash) <= rounding; !balanced {
			return fmt.Errorf("the ledger of lane %d nets to %g in cash and %g in position", lane, cash, position)
		}
	}
	return nil
}
