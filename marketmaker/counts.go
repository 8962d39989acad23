package marketmaker

import (
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// countPricer prices units for a counting kind, once for each count of buys that some lane has.
type countPricer struct {
	belief    Belief
	theta     float64
	estimates bool
	memory    int
	history   *levels  // of the trades that will be remembered along with the next
	recent    [][]byte // a ring of those trades, if any is ever forgotten
	quotes    pb.Quotes
}

func newCountPricer(spec *pb.MakerSpec, lanes int) (unitPricer, error) {
	belief, err := quotingBelief(spec)
	_, knows := belief.(knownRate)
	return &countPricer{belief: belief, theta: spec.GetTheta(), estimates: !knows, memory: int(spec.GetMemory()), history: newLevels(lanes)}, err
}

func (q *countPricer) observe(tick int, buy []byte) {
	q.history.add(buy)
	if q.memory == 0 {
		return
	}
	if tick <= q.memory {
		q.recent = append(q.recent, make([]byte, len(buy)))
	}
	copy(q.recent[(tick-1)%q.memory], buy)
	if tick >= q.memory {
		q.history.forget(q.recent[tick%q.memory])
	}
}

func (q *countPricer) quote(tick int) (*pb.Quotes, error) {
	quotes, trades := &q.quotes, remembered(tick, q.memory)
	quotes.Bid, quotes.Ask, quotes.Level = quotes.Bid[:0], quotes.Ask[:0], column.LevelBytes(q.history.ofLane)
	quotes.RateAfterSale, quotes.RateAfterBuy = quotes.RateAfterSale[:0], quotes.RateAfterBuy[:0]

	var ask, rateAfterBuy float64
	priced := -1 // one level's ask is the next one's bid
	for _, buys := range q.history.buys {
		buys = min(max(0, buys), trades-1)
		bid, rateAfterSale := ask, rateAfterBuy
		if buys != priced {
			bid, rateAfterSale = q.theta*q.belief.Side(trades, buys), q.belief.Rate(trades, buys)
		}
		priced = buys + 1
		ask, rateAfterBuy = q.theta*q.belief.Side(trades, priced), q.belief.Rate(trades, priced)
		quotes.Bid, quotes.Ask = append(quotes.Bid, bid), append(quotes.Ask, ask)
		if q.estimates {
			quotes.RateAfterSale, quotes.RateAfterBuy = append(quotes.RateAfterSale, rateAfterSale), append(quotes.RateAfterBuy, rateAfterBuy)
		}
	}
	return quotes, nil
}
