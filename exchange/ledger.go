package exchange

import (
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// ledger books every trade. Each is with the maker, and is the noise traders' unless it is another's,
// so those two accounts follow at the close from the whole flow and the others.
// Twins are not booked: they are what did not happen.
type ledger struct {
	accounts []*pb.Account
	// flow is all the traders together.
	flow   *pb.Account
	ticks  uint32
	quoted []float64 // scratch
	// buys counts each lane's buys in the sequential mechanism; it is nil in the other.
	buys *column.Counter
}

func newAccount(name string, lanes int) *pb.Account {
	return &pb.Account{Name: name, Cash: make([]float64, lanes), Position: make([]float64, lanes), Fills: make([]uint32, lanes)}
}

func newLedger(names []string, lanes int) *ledger {
	l := &ledger{flow: newAccount("", lanes)}
	for _, name := range names {
		l.accounts = append(l.accounts, newAccount(name, lanes))
	}
	return l
}

func (l *ledger) settle(tick *pb.MarketTick, fundamental []float64) {
	l.ticks++
	if tick.GetQuotes() != nil {
		l.settleUnits(tick, fundamental)
	} else {
		l.settleVolumes(tick, fundamental)
	}
}

func (l *ledger) settleUnits(tick *pb.MarketTick, fundamental []float64) {
	buy, levels, cash := tick.GetTrades().GetBuy(), column.Levels(tick.GetQuotes().GetLevel()), l.flow.GetCash()
	if l.buys == nil {
		l.buys = column.NewCounter(len(levels))
	}
	l.buys.Add(buy)
	l.quoted = column.BySide(l.quoted[:0], tick.GetQuotes())
	payEights(cash, fundamental, l.quoted, levels, buy[:len(levels)/8])
	price := func(lane int) float64 {
		return fundamental[lane] + l.quoted[2*uint32(levels[lane])+column.Bit(buy, lane)]
	}
	for lane := len(levels) &^ 7; lane < len(levels); lane++ {
		cash[lane] -= column.Sign(buy, lane) * price(lane)
	}
	for _, fills := range tick.GetFills() {
		account := l.accounts[fills.GetAccount()]
		for lane := range column.SetLanes(fills.GetFilled()) {
			book(account, lane, column.Sign(buy, lane), price(lane))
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

func (l *ledger) settleVolumes(tick *pb.MarketTick, fundamental []float64) {
	prices := tick.GetTrades().GetPrice()
	bookAll := func(account *pb.Account, volumes []float64) {
		for lane, bought := range volumes {
			if bought != 0 {
				book(account, lane, bought, fundamental[lane]+prices[lane])
			}
		}
	}
	bookAll(l.flow, tick.GetTrades().GetVolume())
	for _, fills := range tick.GetFills() {
		bookAll(l.accounts[fills.GetAccount()], fills.GetVolume())
	}
}

func book(account *pb.Account, lane int, bought, price float64) {
	account.Cash[lane] -= bought * price
	account.Position[lane] += bought
	account.Fills[lane]++
}

// close returns the accounts.
func (l *ledger) close() []*pb.Account {
	maker, noise, flow := l.accounts[MakerAccount], l.accounts[NoiseAccount], l.flow
	if l.buys != nil {
		for lane, buys := range l.buys.Counts() {
			flow.Position[lane], flow.Fills[lane] = 2*float64(buys)-float64(l.ticks), l.ticks
		}
	}
	for lane := range flow.Cash {
		maker.Cash[lane], maker.Position[lane], maker.Fills[lane] = -flow.Cash[lane], -flow.Position[lane], flow.Fills[lane]
		noise.Cash[lane], noise.Position[lane], noise.Fills[lane] = flow.Cash[lane], flow.Position[lane], l.ticks
		for _, other := range l.accounts[ExecutorAccount:] {
			noise.Cash[lane] -= other.Cash[lane]
			noise.Position[lane] -= other.Position[lane]
			if l.buys != nil {
				noise.Fills[lane] -= other.Fills[lane]
			}
		}
	}
	return l.accounts
}
