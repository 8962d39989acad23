package marketmaker

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// MaxDepth is the most units that a maker shows on each side of a book.
const MaxDepth = 256

// taken is the units that have been taken from one book, and how many of them were bought.
type taken struct{ trades, buys int }

// ladder is the maker of a book. Its k-th ask is what a [Quoter] would ask after k - 1 more buys.
type ladder struct {
	maker
	belief Belief
	theta  float64
	depth  int
	seen   []taken // by lane
	levels []uint16
	rows   map[taken]uint16
	prices map[taken]float64 // successive ladders share most of theirs
	quotes pb.Quotes
}

const rememberedPrices = 1 << 14

func newLadder(spec *pb.MakerSpec, lanes int) (*ladder, error) {
	m, _, err := newMaker(spec, lanes)
	if err != nil {
		return nil, err
	}
	if spec.GetDepth() < 1 || spec.GetDepth() > MaxDepth || spec.GetMemory() != 0 {
		return nil, fmt.Errorf("a maker in a book shows 1 to %d units, and forgets nothing", MaxDepth)
	}
	belief, err := quotingBelief(spec)
	return &ladder{
		maker: m, belief: belief, theta: spec.GetTheta(), depth: int(spec.GetDepth()),
		seen: make([]taken, lanes), levels: make([]uint16, lanes), rows: map[taken]uint16{}, prices: map[taken]float64{},
	}, err
}

// Quote returns a row of bids and asks for each distinct count of units taken. They are valid until the next call.
func (l *ladder) Quote(_ context.Context, request *pb.QuoteRequest) (*pb.Quotes, error) {
	if err := l.checkNext(request.GetTick()); err != nil {
		return nil, err
	}
	if l.tick > 0 {
		if err := l.observe(request.GetPrevious()); err != nil {
			return nil, err
		}
	}
	l.tick++
	if len(l.prices) > rememberedPrices {
		clear(l.prices)
	}
	clear(l.rows)
	q := &l.quotes
	q.Bid, q.Ask, q.Level = q.Bid[:0], q.Ask[:0], column.LevelBytes(l.levels)
	for lane, seen := range l.seen {
		row, priced := l.rows[seen]
		if !priced {
			row = uint16(len(l.rows))
			l.rows[seen] = row
			for k := 1; k <= l.depth; k++ {
				q.Bid, q.Ask = append(q.Bid, l.price(taken{seen.trades + k, seen.buys})), append(q.Ask, l.price(taken{seen.trades + k, seen.buys + k}))
			}
		}
		l.levels[lane] = row
	}
	return q, nil
}

func (l *ladder) observe(trades *pb.Trades) error {
	if err := cmp.Or(column.CheckNumbers("volume", trades.GetVolume(), l.lanes), column.CheckNumbers("gross", trades.GetGross(), l.lanes)); err != nil {
		return err
	}
	for lane, gross := range trades.GetGross() {
		net, seen := trades.GetVolume()[lane], &l.seen[lane]
		if math.Abs(net) > gross || float64(seen.trades)+gross > math.MaxInt32 {
			return fmt.Errorf("cannot count %g more units, of net volume %g, in lane %d", gross, net, lane)
		}
		seen.trades, seen.buys = seen.trades+int(gross), seen.buys+int(gross+net)/2
	}
	return nil
}

func (l *ladder) price(after taken) float64 {
	price, known := l.prices[after]
	if !known {
		price = l.theta * l.belief.Side(after.trades, after.buys)
		l.prices[after] = price
	}
	return price
}
