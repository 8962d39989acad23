package marketmaker

import (
	"context"
	"errors"
	"fmt"

	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Maker prices one batch of markets from their public trades alone.
type Maker struct {
	opening float64
	tick    int

	// It has one of these two.
	quoter  *quoter
	clearer *clearer
}

// New returns a maker that has seen no trade.
func New(open *pb.OpenMaker) (*Maker, error) {
	if err := column.CheckLanes(open.GetLanes()); err != nil {
		return nil, err
	}
	spec, lanes := open.GetSpec(), int(open.GetLanes())
	m := &Maker{opening: spec.GetTheta() * (2*spec.GetProbBuy() - 1)}
	var err error
	if open.GetMechanism() == pb.Mechanism_MECHANISM_BATCH {
		m.clearer, err = newClearer(spec, lanes)
	} else {
		m.quoter, err = newQuoter(spec, lanes)
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

// Opened gives the price before any trade.
func (m *Maker) Opened() *pb.MakerOpened { return &pb.MakerOpened{OpeningPrice: m.opening} }

// Quote prices the next trade: the ask is what the maker would believe after a buy, and the bid
// after a sale. The quotes are valid until the next call.
func (m *Maker) Quote(_ context.Context, request *pb.QuoteRequest) (*pb.Quotes, error) {
	if m.quoter == nil {
		return nil, errors.New("asked to quote a batch market")
	}
	if int(request.GetTick()) != m.tick+1 {
		return nil, fmt.Errorf("asked to quote tick %d after tick %d", request.GetTick(), m.tick)
	}
	if m.tick > 0 {
		buy := request.GetPrevious().GetBuy()
		if err := column.CheckBits("trades", buy, len(m.quoter.history.ofLane)); err != nil {
			return nil, err
		}
		m.quoter.observe(m.tick, buy)
	}
	m.tick++
	return m.quoter.quote(m.tick), nil
}

// Clear prices a tick of the batch mechanism, from the net volumes up to and including its own.
// The prices are valid until the next call.
func (m *Maker) Clear(_ context.Context, request *pb.ClearRequest) (*pb.Clearing, error) {
	if m.clearer == nil {
		return nil, errors.New("asked to clear a sequential market")
	}
	if int(request.GetTick()) != m.tick+1 {
		return nil, fmt.Errorf("asked to clear tick %d after tick %d", request.GetTick(), m.tick)
	}
	if err := column.CheckNumbers("volume", request.GetVolume(), len(m.clearer.clearing.GetPrice())); err != nil {
		return nil, err
	}
	m.tick++
	return m.clearer.clear(m.tick, request.GetVolume()), nil
}

// quoter is the maker of the sequential mechanism.
type quoter struct {
	belief    Belief
	theta     float64
	estimates bool
	memory    int
	history   *levels  // of the trades that will be remembered along with the next
	recent    [][]byte // a ring of those trades, if any is ever forgotten
	quotes    pb.Quotes
}

func newQuoter(spec *pb.MakerSpec, lanes int) (*quoter, error) {
	belief, err := NewBelief(spec)
	return &quoter{
		belief: belief, theta: spec.GetTheta(), estimates: spec.GetKind() != pb.MakerKind_MAKER_KIND_KNOWN,
		memory: int(spec.GetMemory()), history: newLevels(lanes),
	}, err
}

func (q *quoter) observe(tick int, buy []byte) {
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

func (q *quoter) quote(tick int) *pb.Quotes {
	quotes, trades := &q.quotes, noise.Window(tick, q.memory)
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
	return quotes
}
