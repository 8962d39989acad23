package agents

import (
	"context"
	"math"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/transport/plugin"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Flow is what a maker knows of one episode. It is valid only during the call that it is passed to.
type Flow struct {
	Tick, Ticks int
	Episode     int64
	Mechanism   string // "sequential" or "batch"
	Params      Params

	Theta   float64 // the asset's true value is the fundamental ± Theta
	ProbBuy float64 // the experiment's maker.prob_buy; the opening price is Theta × (2 ProbBuy - 1)

	// LastVolume is the latest net volume bought: in the sequential mechanism that of the tick
	// before, and in the batch mechanism that of this tick, which is now to be priced.
	LastVolume float64
	Imbalance  float64 // the sum of every LastVolume so far

	// Position and Cash are the maker's own, from 0, after the trades of every earlier tick.
	Position, Cash float64

	draws
}

// Maker makes one market. Quote returns its prices for this tick, as offsets from the fundamental.
// In the batch mechanism the tick clears at their midpoint.
type Maker interface {
	Quote(flow *Flow) (bid, ask float64)
}

type makerFunc func(*Flow) (bid, ask float64)

func (f makerFunc) Quote(flow *Flow) (bid, ask float64) { return f(flow) }

// MakerFunc is [NewMaker] for a maker that has no state of its own.
func MakerFunc(quote func(flow *Flow) (bid, ask float64)) Agent {
	return NewMaker(func(*Flow) (Maker, error) { return makerFunc(quote), nil })
}

// NewMaker returns an agent that has start make a Maker for each episode and each twin, at tick 0.
// Its entry in the experiment needs role: maker.
func NewMaker(start func(flow *Flow) (Maker, error)) Agent {
	return plugin.Maker(func(_ context.Context, open *pb.OpenMaker) (_ exchange.Maker, err error) {
		defer reportPanic(&err)
		given, err := readSetup(open.GetSetup(), open.GetMechanism())
		if err != nil {
			return nil, err
		}
		s := &makerSession{
			setup: given, spec: open.GetSpec(), makers: make([]Maker, given.lanes), volumes: given.column(0), imbalances: given.column(0),
			positions: given.column(0), cash: given.column(0),
			quotes: &pb.Quotes{Bid: given.column(0), Ask: given.column(0), Level: make([]byte, 2*given.lanes)},
		}
		for lane := range s.makers {
			column.Levels(s.quotes.GetLevel())[lane] = uint16(lane)
			if s.makers[lane], err = start(s.view(0, lane)); err != nil {
				return nil, err
			}
		}
		return s, nil
	})
}

type makerSession struct {
	setup
	spec                *pb.MakerSpec
	makers              []Maker
	volumes, imbalances []float64
	positions, cash     []float64
	flow                Flow
	quotes              *pb.Quotes
}

func (s *makerSession) view(tick, lane int) *Flow {
	f := &s.flow
	f.draws = s.draws
	f.tick, f.episode = tick, f.episode+uint64(lane)
	f.Tick, f.Ticks, f.Episode, f.Mechanism, f.Params = tick, s.ticks, int64(f.episode), s.mechanism.Name(), s.params
	f.Theta, f.ProbBuy, f.LastVolume, f.Imbalance = s.spec.GetTheta(), s.spec.GetProbBuy(), s.volumes[lane], s.imbalances[lane]
	f.Position, f.Cash = s.positions[lane], s.cash[lane]
	return f
}

func (s *makerSession) OpeningPrice() float64 { return s.spec.GetTheta() * (2*s.spec.GetProbBuy() - 1) }

// ask has every lane's maker quote, once it has seen s.volumes.
func (s *makerSession) ask(tick uint32) {
	for lane, maker := range s.makers {
		s.imbalances[lane] += s.volumes[lane]
		s.quotes.Bid[lane], s.quotes.Ask[lane] = maker.Quote(s.view(int(tick), lane))
	}
}

// settle books s.volumes, at the prices that s.quotes still holds.
func (s *makerSession) settle(fundamental []float64) {
	if len(fundamental) != s.lanes { // an older exchange sends none, so the cash is unknown
		fundamental = s.column(math.NaN())
	}
	bySide := [2][]float64{s.quotes.GetAsk(), s.quotes.GetBid()}
	for lane, sold := range s.volumes {
		s.positions[lane] -= sold
		s.cash[lane] += sold * (fundamental[lane] + bySide[math.Float64bits(sold)>>63][lane])
	}
}

// Quote serves the sequential mechanism.
func (s *makerSession) Quote(_ context.Context, request *pb.QuoteRequest) (_ *pb.Quotes, err error) {
	defer reportPanic(&err)
	if request.GetTick() > 1 {
		s.mechanism.NetVolumes(s.volumes, request.GetPrevious())
		s.settle(request.GetPreviousFundamental())
	}
	s.ask(request.GetTick())
	return s.quotes, nil
}

// Clear serves the auction.
func (s *makerSession) Clear(_ context.Context, request *pb.ClearRequest) (_ *pb.Clearing, err error) {
	defer reportPanic(&err)
	if request.GetTick() > 1 {
		s.settle(request.GetPreviousFundamental())
	}
	copy(s.volumes, request.GetVolume())
	s.ask(request.GetTick())
	prices := s.quotes.GetBid()
	for lane, ask := range s.quotes.GetAsk() {
		prices[lane] = (prices[lane] + ask) / 2
	}
	copy(s.quotes.GetAsk(), prices)
	return &pb.Clearing{Price: prices}, nil
}
