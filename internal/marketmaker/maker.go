package marketmaker

import (
	"context"
	"errors"
	"fmt"

	"github.com/impactsim/impactsim/internal/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Maker quotes one batch of sequential markets from their public trades alone.
type Maker struct {
	belief  Belief
	theta   float64
	tick    int
	history *levels
	quotes  pb.Quotes
}

// New returns a maker that has seen no trade.
func New(open *pb.OpenMaker) (*Maker, error) {
	if err := column.CheckLanes(open.GetLanes()); err != nil {
		return nil, err
	}
	belief, err := NewBelief(open.GetSpec())
	if err != nil {
		return nil, err
	}
	return &Maker{belief: belief, theta: open.GetSpec().GetTheta(), history: newLevels(int(open.GetLanes()))}, nil
}

// Opened gives the price before any trade.
func (m *Maker) Opened() *pb.MakerOpened {
	return &pb.MakerOpened{OpeningPrice: m.theta * m.belief.Side(0, 0)}
}

// Quote prices the next trade: the ask is what the maker would believe after a buy, and the bid
// after a sale. The quotes are valid until the next call.
func (m *Maker) Quote(_ context.Context, request *pb.QuoteRequest) (*pb.Quotes, error) {
	if int(request.GetTick()) != m.tick+1 {
		return nil, fmt.Errorf("asked to quote tick %d after tick %d", request.GetTick(), m.tick)
	}
	if m.tick > 0 {
		buy := request.GetPrevious().GetBuy()
		if err := column.CheckBits("trades", buy, len(m.history.ofLane)); err != nil {
			return nil, err
		}
		m.history.add(buy)
	}
	m.tick++

	quotes := &m.quotes
	quotes.Bid, quotes.Ask, quotes.Level = quotes.Bid[:0], quotes.Ask[:0], column.LevelBytes(m.history.ofLane)
	for _, buys := range m.history.buys {
		quotes.Bid = append(quotes.Bid, m.theta*m.belief.Side(m.tick, buys))
		quotes.Ask = append(quotes.Ask, m.theta*m.belief.Side(m.tick, buys+1))
	}
	return quotes, nil
}

// Clear belongs to the batch mechanism.
func (m *Maker) Clear(context.Context, *pb.ClearRequest) (*pb.Clearing, error) {
	return nil, errors.New("asked to clear a sequential market")
}
