package exchange

import (
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// ledger books both sides of every trade. Twins are not booked: they are what did not happen.
type ledger struct {
	accounts      []*pb.Account
	prices, noise []float64 // scratch: this tick's prices, and what the noise traders bought
	// turnover and volume, of all lanes, set the scale of rounding.
	turnover, volume float64
}

func newLedger(names []string, lanes int) *ledger {
	l := &ledger{prices: make([]float64, lanes), noise: make([]float64, lanes)}
	for _, name := range names {
		l.accounts = append(l.accounts, &pb.Account{
			Name:     name,
			Cash:     make([]float64, lanes),
			Position: make([]float64, lanes),
			Fills:    make([]uint32, lanes),
		})
	}
	return l
}

func (l *ledger) settle(tick *pb.MarketTick, fundamental []float64) {
	column.TradePrices(l.prices, tick)
	column.NetVolumes(l.noise, tick.GetTrades())
	for lane, net := range l.noise {
		l.prices[lane] += fundamental[lane]
		l.book(MakerAccount, lane, -net)
	}
	for _, fills := range tick.GetFills() {
		for lane := range column.SetLanes(fills.GetFilled()) {
			l.book(fills.GetAccount(), lane, l.noise[lane])
			l.noise[lane] = 0
		}
		for lane, bought := range fills.GetVolume() {
			l.book(fills.GetAccount(), lane, bought)
			l.noise[lane] -= bought
		}
	}
	for lane, bought := range l.noise {
		l.book(NoiseAccount, lane, bought)
	}
}

func (l *ledger) book(number uint32, lane int, bought float64) {
	if bought == 0 {
		return
	}
	account, paid := l.accounts[number], bought*l.prices[lane]
	account.Cash[lane] -= paid
	account.Position[lane] += bought
	account.Fills[lane]++
	l.turnover += math.Abs(paid)
	l.volume += math.Abs(bought)
}

// close returns the accounts, unless they are further from netting to zero than rounding explains.
func (l *ledger) close() ([]*pb.Account, error) {
	const rounding = 1e-12
	for lane := range l.prices {
		var cash, position float64
		for _, account := range l.accounts {
			cash += account.GetCash()[lane]
			position += account.GetPosition()[lane]
		}
		if balanced := math.Abs(position) <= rounding*l.volume && math.Abs(cash) <= rounding*l.turnover; !balanced {
			return nil, fmt.Errorf("the ledger of lane %d nets to %g in cash and %g in position", lane, cash, position)
		}
	}
	return l.accounts, nil
}
