package flow

import (
	"iter"
	"math/rand/v2"
	"time"
)

// MetaOrder is a large order traded in pieces. Its impact is Sign × (Price[End] - Price[Start]).
type MetaOrder struct {
	Session    *Session
	Start, End int
	Sign       int8
	Size       float64
	Day        Day // in which it began; for a simulated one, a volume and range of 1
}

// Move is the price change in the order's direction, a number of the market's orders after its start.
func (m MetaOrder) Move(orders int) float64 {
	return float64(m.Sign) * (m.Session.Price[m.Start+orders] - m.Session.Price[m.Start])
}

// RunRule says which of a trader's orders are one meta-order: two or more in a row with one sign,
// in one day.
type RunRule struct {
	MaxPause time.Duration
	// UntilOwnNext ends it just before the trader's next order, not just after its own last.
	UntilOwnNext bool
}

// ByTrader finds the meta-orders of the tape's own trader ids.
func (f *Flow) ByTrader(rule RunRule) iter.Seq[MetaOrder] {
	return func(yield func(MetaOrder) bool) {
		f.runs(rule, func(s *Session, i int) uint32 { return s.Trader[i] }, yield)
	}
}

// Synthetic deals the orders at random to some traders and finds their meta-orders (Maitrier,
// Loeper and Bouchaud, arXiv:2503.18199). Every pass gives the same ones.
func (f *Flow) Synthetic(rule RunRule, traders int, seed uint64) iter.Seq[MetaOrder] {
	return func(yield func(MetaOrder) bool) {
		rng := Generator(seed, "traders")
		f.runs(rule, func(*Session, int) uint32 { return 1 + rng.Uint32N(uint32(traders)) }, yield)
	}
}

type openRun struct {
	MetaOrder
	children int
	listed   bool
}

func (f *Flow) runs(rule RunRule, traderOf func(*Session, int) uint32, yield func(MetaOrder) bool) {
	var open []openRun // by trader
	var active []uint32
	for _, s := range f.Sessions {
		for _, d := range s.Days {
			for i := d.From; i < d.To; i++ {
				trader := traderOf(s, i)
				if trader == 0 {
					continue
				}
				if int(trader) >= len(open) {
					open = append(open, make([]openRun, int(trader)+1-len(open))...)
				}
				run := &open[trader]
				if !run.listed {
					active = append(active, trader)
				}
				if !run.listed || run.Sign != s.Sign[i] || time.Duration(s.Time[i]-s.Time[run.End-1]) > rule.MaxPause {
					if rule.UntilOwnNext {
						run.End = i
					}
					if run.children >= 2 && !yield(run.MetaOrder) {
						return
					}
					*run = openRun{MetaOrder: MetaOrder{Session: s, Start: i, Sign: s.Sign[i], Day: d}, listed: true}
				}
				run.End, run.Size, run.children = i+1, run.Size+s.Size[i], run.children+1
			}
			for _, trader := range active {
				if open[trader].children >= 2 && !rule.UntilOwnNext && !yield(open[trader].MetaOrder) {
					return
				}
				open[trader] = openRun{}
			}
			active = active[:0]
		}
	}
}

// Executors gives each simulated episode's meta-order.
func (f *Flow) Executors() iter.Seq[MetaOrder] {
	return func(yield func(MetaOrder) bool) {
		for _, s := range f.Sessions {
			if s.Duration > 0 && !yield(MetaOrder{Session: s, End: s.Duration, Sign: s.Side, Size: s.ExecutedBy(s.Duration), Day: Day{Volume: 1, Range: 1}}) {
				return
			}
		}
	}
}

// ExecutedBy is the volume that the executor had traded, in its direction, after a tick.
func (s *Session) ExecutedBy(tick int) (volume float64) {
	for _, bought := range s.Executed[:tick] {
		volume += float64(bought)
	}
	return float64(s.Side) * volume
}

// DrawSides replaces each order's side by a fair coin.
func DrawSides(orders []Execution, rng *rand.Rand) {
	for i := range orders {
		orders[i].Sign = coin(rng)
	}
}
