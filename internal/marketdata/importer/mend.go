package importer

import (
	"math"
	"strconv"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/present/words"
)

// repeatFilter finds rows that repeat an id with the same time, price, size and side. Sorting has
// brought them into one group: the records of one time and rank.
type repeatFilter struct {
	time    int64
	rank    uint64
	first   identity
	others  map[identity]bool
	byTime  bool  // some files' ids give a rank and others' do not, so a group is all of one time
	clashes int64 // ids that are on rows which differ
}

type identity struct {
	id          uint64
	price, size float64
	sign        int8
}

func (f *repeatFilter) isRepeat(r *record) bool {
	if r.id == 0 && !r.idCounts {
		return false
	}
	this := identity{r.id, r.Price, r.Size, r.Sign}
	if r.Time != f.time || (r.rank() != f.rank && !f.byTime) || f.first == (identity{}) {
		if r.id == f.first.id && r.id != 0 {
			f.clashes++
		}
		f.time, f.rank, f.first = r.Time, r.rank(), this
		if len(f.others) > 8 {
			f.others = nil // clearing costs as much as the map once held
		}
		clear(f.others)
		return false
	}
	// Some vendors put id 0 on every trade that has none.
	if r.id == 0 {
		return false
	}
	if this == f.first || f.others[this] {
		return true
	}
	if r.id == f.first.id {
		f.clashes++
	}
	if f.others == nil {
		f.others = map[identity]bool{}
	}
	f.others[this] = true
	return false
}

func (j *job) noteDisorder(file string, rows int64) {
	if j.summary.OutOfOrder += rows; rows > 0 {
		j.warn("%s: %s out of order in time; the trades were sorted", file, words.Plural(rows, "row"))
	}
}

func (j *job) noteMending(repeats repeatFilter) {
	s := &j.summary
	if s.Repeats > 0 {
		j.warn("left out %s of a trade id (duplicate rows)", words.Plural(s.Repeats, "exact repeat"))
	}
	if repeats.clashes > 0 {
		j.warn("kept %s with a repeated trade id but another time, price, size or side", words.Plural(repeats.clashes, "row"))
	}
	if s.Rolls > 0 {
		j.warn("the symbol joins several contracts, with %s, the first %s; analyze measures nothing across a roll", words.Plural(s.Rolls, "roll"), j.contracts.first)
	}
	if s.Unsigned == 0 && j.options.Infer != "" {
		j.warn("--infer had no effect: every trade has a side")
	}
	if s.Unsigned > 0 && j.options.Infer == "" {
		rule := tickRule
		if s.Quoted > 0 {
			rule = quoteRule
		}
		j.warn("no side is known for %s; --infer %s would infer it", words.Plural(s.Unsigned, "trade"), rule)
	}
}

const (
	quoteRule = "quote"
	tickRule  = "tick"
)

// inference signs a trade by the last change of price. The quote rule first asks which side of
// the mid it is on (Lee and Ready).
type inference struct {
	rule     string
	price    float64
	begun    bool
	lastMove int8
}

func (n *inference) apply(trade *marketdata.Trade) bool {
	if trade.Rolled {
		n.lastMove = 0
	} else if n.begun && trade.Price != n.price {
		n.lastMove = int8(math.Copysign(1, trade.Price-n.price))
	}
	n.price, n.begun = trade.Price, true
	if n.rule == "" || trade.Sign != 0 {
		return false
	}
	trade.Sign = n.lastMove
	// A trade at the mid can miss it by a rounding error.
	if above := trade.Price - (trade.Bid+trade.Ask)/2; n.rule == quoteRule && trade.Quoted() && math.Abs(above) > 1e-12*math.Abs(trade.Price) {
		trade.Sign = int8(math.Copysign(1, above))
	}
	trade.Inferred = trade.Sign != 0
	return trade.Inferred
}

// compensatedSum keeps the rounding error of each addition (Neumaier).
type compensatedSum struct{ sum, lost float64 }

func (c *compensatedSum) add(value float64) {
	sum := c.sum + value
	if math.Abs(c.sum) >= math.Abs(value) {
		c.lost += c.sum - sum + value
	} else {
		c.lost += value - sum + c.sum
	}
	c.sum = sum
}

type totals struct {
	volume, signed compensatedSum
	first, last    int64
}

func (t *totals) add(s *marketdata.Summary, trade *marketdata.Trade) {
	if s.Trades++; s.Trades == 1 {
		t.first = trade.Time
	}
	t.last = trade.Time
	switch trade.Sign {
	case 1:
		s.Buys++
	case -1:
		s.Sells++
	default:
		s.Unsigned++
	}
	if trade.Quoted() {
		s.Quoted++
	}
	if trade.Price <= 0 || (trade.Quoted() && trade.Bid <= 0) {
		s.NotPositive++
	}
	if trade.Rolled {
		s.Rolls++
	}
	t.volume.add(trade.Size)
	t.signed.add(float64(trade.Sign) * trade.Size)
}

// finish rounds both volumes at the total's 15th digit, so that decimal sizes give decimal sums.
func (t *totals) finish(s *marketdata.Summary) {
	decimals := max(0, 14-int(math.Floor(math.Log10(t.volume.sum))))
	round := func(c compensatedSum) float64 {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(c.sum+c.lost, 'f', decimals, 64), 64)
		return rounded + 0 // adding 0 turns -0 into 0
	}
	s.Volume, s.SignedVolume = round(t.volume), round(t.signed)
	s.FirstTime, s.LastTime = time.Unix(0, t.first).UTC(), time.Unix(0, t.last).UTC()
}
