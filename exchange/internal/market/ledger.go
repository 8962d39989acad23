package market

import pb "github.com/impactsim/impactsim/proto/impactsim/v1"

// The ledger's first accounts. Other traders follow, in the order of their seats.
const (
	MakerAccount = iota
	NoiseAccount
	ExecutorAccount
)

// Ledger holds every participant's account. Twins are not booked: they are what did not happen.
type Ledger struct {
	Accounts []*pb.Account
	Lanes    int
}

// NewLedger returns accounts of those names, at zero.
func NewLedger(names []string, lanes int) *Ledger {
	l := &Ledger{Lanes: lanes}
	for _, name := range names {
		l.Accounts = append(l.Accounts, NewAccount(name, lanes))
	}
	return l
}

// NewAccount returns an account at zero.
func NewAccount(name string, lanes int) *pb.Account {
	return &pb.Account{Name: name, Cash: make([]float64, lanes), Position: make([]float64, lanes), Fills: make([]uint32, lanes)}
}

// Book adds one fill to an account.
func Book(account *pb.Account, lane int, bought, price float64) {
	account.Cash[lane] -= bought * price
	account.Position[lane] += bought
	account.Fills[lane]++
}

// Balance is for a mechanism in which every trade is with the maker, and is the noise traders' unless
// it is another's. It derives those two accounts from the others and from flow, which is all the
// traders together. The noise traders' fills are left to the caller.
func (l *Ledger) Balance(flow *pb.Account) {
	maker, noise := l.Accounts[MakerAccount], l.Accounts[NoiseAccount]
	for lane := range flow.Cash {
		maker.Cash[lane], maker.Position[lane], maker.Fills[lane] = -flow.Cash[lane], -flow.Position[lane], flow.Fills[lane]
		noise.Cash[lane], noise.Position[lane] = flow.Cash[lane], flow.Position[lane]
		for _, other := range l.Accounts[ExecutorAccount:] {
			noise.Cash[lane] -= other.Cash[lane]
			noise.Position[lane] -= other.Position[lane]
		}
	}
}
