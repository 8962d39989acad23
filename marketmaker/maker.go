// Package marketmaker is the Bayesian market maker: its exact beliefs about the meta-order, and the
// prices that follow from them. Prices are offsets from the fundamental.
//
// A [Quoter] prices single units, and a [Clearer] net volumes. Each prices many markets at once, one
// lane each, from their public trades alone. [Belief] and [Response] are the formulas behind them.
package marketmaker

import (
	"cmp"
	"context"
	"fmt"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// New returns the maker that an exchange asks for.
func New(open *pb.OpenMaker) (exchange.Maker, error) {
	mechanism, err := exchange.MechanismOf(open.GetMechanism())
	if err != nil {
		return nil, err
	}
	if mechanism.KeepsOrders() {
		return newLadder(open.GetSpec(), int(open.GetLanes()))
	}
	if mechanism.TradesUnits() {
		return NewQuoter(open.GetSpec(), int(open.GetLanes()))
	}
	clearer, err := NewClearer(open.GetSpec(), int(open.GetLanes()))
	if err != nil {
		return nil, err
	}
	if sums, counts := clearer.pricer.(*sumPricer); counts && open.GetOmitsRate() {
		sums.clearing.Rate = nil
	}
	return clearer, nil
}

// unitPricer is told each tick's trades, and quotes the next.
type unitPricer interface {
	observe(tick int, buy []byte)
	quote(tick int) (*pb.Quotes, error)
}

// volumePricer prices each tick's net volumes in turn.
type volumePricer interface {
	clear(tick int, volumes []float64) (*pb.Clearing, error)
}

// maker is what a Quoter and a Clearer have in common.
type maker struct {
	opening     float64
	lanes, tick int
}

func newMaker(spec *pb.MakerSpec, lanes int) (maker, filteringKind, error) {
	found, err := kindOf(spec)
	filtering, _ := found.(filteringKind)
	return maker{opening: spec.GetTheta() * (2*spec.GetProbBuy() - 1), lanes: lanes}, filtering, cmp.Or(column.CheckLanes(uint32(lanes)), err)
}

// OpeningPrice is the price before any trade.
func (m *maker) OpeningPrice() float64 { return m.opening }

func (m *maker) checkNext(tick uint32) error {
	if int(tick) != m.tick+1 {
		return fmt.Errorf("asked to price tick %d after tick %d", tick, m.tick)
	}
	return nil
}

// Quoter is the maker of the sequential mechanism.
type Quoter struct {
	maker
	pricer unitPricer
}

// NewQuoter returns a maker that has seen no trade in any of that many lanes.
func NewQuoter(spec *pb.MakerSpec, lanes int) (*Quoter, error) {
	m, filtering, err := newMaker(spec, lanes)
	if err != nil {
		return nil, err
	}
	newPricer := newCountPricer
	if filtering != nil {
		newPricer = filtering.unitPricer
	}
	pricer, err := newPricer(spec, lanes)
	if err != nil {
		return nil, err
	}
	return &Quoter{m, pricer}, nil
}

// Quote prices the next trade: the ask is what the maker would believe after a buy, and the bid
// after a sale. The quotes are valid until the next call.
func (q *Quoter) Quote(_ context.Context, request *pb.QuoteRequest) (*pb.Quotes, error) {
	if err := q.checkNext(request.GetTick()); err != nil {
		return nil, err
	}
	if q.tick > 0 {
		buy := request.GetPrevious().GetBuy()
		if err := column.CheckBits("trades", buy, q.lanes); err != nil {
			return nil, err
		}
		q.pricer.observe(q.tick, buy)
	}
	q.tick++
	return q.pricer.quote(q.tick)
}

// Clearer is the maker of the auction.
type Clearer struct {
	maker
	pricer volumePricer
}

// NewClearer returns a maker that has seen no volume in any of that many lanes.
func NewClearer(spec *pb.MakerSpec, lanes int) (*Clearer, error) {
	m, filtering, err := newMaker(spec, lanes)
	if err != nil {
		return nil, err
	}
	newPricer := newSumPricer
	if filtering != nil {
		newPricer = filtering.volumePricer
	}
	pricer, err := newPricer(spec, lanes)
	if err != nil {
		return nil, err
	}
	return &Clearer{m, pricer}, nil
}

// Clear prices a tick from the net volumes up to and including its own. The prices are valid until
// the next call.
func (c *Clearer) Clear(_ context.Context, request *pb.ClearRequest) (*pb.Clearing, error) {
	if err := cmp.Or(c.checkNext(request.GetTick()), column.CheckNumbers("volume", request.GetVolume(), c.lanes)); err != nil {
		return nil, err
	}
	c.tick++
	return c.pricer.clear(c.tick, request.GetVolume())
}
