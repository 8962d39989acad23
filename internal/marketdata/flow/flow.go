// Package flow holds a tape's order flow in memory, as signed orders and the prices between them,
// whether it was imported or simulated, and finds the meta-orders in it.
package flow

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/numeric/random"
)

// Session is a stretch of trading that no statistic reaches out of: a simulated episode, or a
// real tape between two closures or rolls.
type Session struct {
	First  int       // how many orders of the flow come before it
	Sign   []int8    // +1 or -1; 0 only for a simulated tick with no net volume
	Size   []float64 // not negative
	Price  []float64 // before each order, and after the last
	Spread []float32 // before each order; NaN where unknown; nil if the tape has no quotes

	Open   marketdata.Span // real tapes only
	Time   []int64         // real tapes only
	Trader []uint32        // nil if the tape has no ids
	Days   []Day           // real tapes only

	Executed []float32 // simulated tapes only: what the executor bought at each tick
	Side     int8      // of the executor's meta-order
	Duration int       // of the executor's meta-order, in ticks
}

// Day is the part of a session that is in one UTC day.
type Day struct {
	From, To int     // its orders
	Volume   float64 // of those
	Range    float64 // its highest price less its lowest
}

// Flow is a whole tape. Real prices are in basis points, 10,000 times the logarithm, unless
// they are Plain.
type Flow struct {
	Sessions  []*Session
	Orders    int
	Simulated bool
	UnitSizes bool     // simulated by the sequential mechanism
	InBook    bool     // simulated in a book, where many ticks have no trade
	Plain     bool     // real prices are as the tape has them, since some have no logarithm
	Mids      bool     // prices are mids, not those of trades
	Notes     []string // how the orders were made from the tape
	Warnings  []string
}

func (f *Flow) add(s *Session) {
	s.First = f.Orders
	f.Sessions, f.Orders = append(f.Sessions, s), f.Orders+len(s.Sign)
}

// PriceUnit names the unit of the prices.
func (f *Flow) PriceUnit() string {
	if f.Simulated || f.Plain {
		return "price units"
	}
	return "bp"
}

// HasTraders reports whether orders have trader ids.
func (f *Flow) HasTraders() bool { return len(f.Sessions) > 0 && f.Sessions[0].Trader != nil }

// MeanGap is the mean time between two orders of a session, to three digits. It is 0 if the tape
// has no times.
func (f *Flow) MeanGap() time.Duration {
	if f.Simulated || f.Orders == len(f.Sessions) {
		return 0
	}
	var open float64
	for _, s := range f.Sessions {
		open += float64(s.Time[len(s.Time)-1] - s.Time[0])
	}
	gap := open / float64(f.Orders-len(f.Sessions))
	return time.Duration(gap).Round(time.Duration(math.Pow10(int(math.Log10(max(gap, 100))) - 2)))
}

// Generator returns the random numbers of one use under a seed.
func Generator(seed uint64, use string) *rand.Rand {
	key := random.New(seed, use).Key()
	return rand.New(rand.NewPCG(key.GetLow(), key.GetHigh()))
}

// ShuffleSigns deals the signs out again at random and leaves the prices, so that any impact
// that is still measured is an artefact. An executor's side is drawn by a fair coin.
func (f *Flow) ShuffleSigns(rng *rand.Rand) {
	signs := make([]int8, 0, f.Orders)
	for _, s := range f.Sessions {
		signs = append(signs, s.Sign...)
	}
	rng.Shuffle(len(signs), func(i, j int) { signs[i], signs[j] = signs[j], signs[i] })
	for _, s := range f.Sessions {
		copy(s.Sign, signs[s.First:])
		flip := coin(rng)
		s.Side *= flip
		for i := range s.Executed {
			s.Executed[i] *= float32(flip)
		}
	}
}

func coin(rng *rand.Rand) int8 { return int8(2*rng.IntN(2) - 1) }
