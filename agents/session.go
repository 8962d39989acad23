package agents

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	"github.com/impactsim/impactsim/internal/transport/plugin"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// NewColumnar returns an agent that has start make a ColumnarTrader for each batch, and another for
// its twins. start sees the markets at tick 0: before there are quotes, or in a book as it opens.
func NewColumnar(start func(markets *Markets) (ColumnarTrader, error)) Agent {
	return plugin.Trader(func(_ context.Context, open *pb.OpenTrader) (_ exchange.Trader, err error) {
		defer reportPanic(&err)
		s, err := newTraderSession(open)
		if err != nil {
			return nil, err
		}
		s.start = start
		if s.markets.books == nil { // a book's opening prices come with its first tick
			s.trader, err = start(s.view(0))
		}
		return s, err
	})
}

// setup is what any session is opened with.
type setup struct {
	lanes, ticks int
	mechanism    exchange.Mechanism
	params       Params
	draws        draws
}

func readSetup(given *pb.AgentSetup, kind pb.Mechanism) (setup, error) {
	mechanism, err := exchange.MechanismOf(kind)
	s := setup{
		lanes: int(given.GetEpisodes().GetLanes()), ticks: int(given.GetTicks()), mechanism: mechanism,
		draws: draws{stream: random.FromKey(given.GetKey()), episode: given.GetEpisodes().GetFirst()},
	}
	badParams := json.Unmarshal([]byte(cmp.Or(given.GetParams(), "{}")), &s.params)
	return s, cmp.Or(err, column.CheckLanes(given.GetEpisodes().GetLanes()), badParams)
}

func (s setup) column(value float64) []float64 { return slices.Repeat([]float64{value}, s.lanes) }

// traderSession keeps the books of one market of a batch, from the requests alone.
type traderSession struct {
	setup
	start     func(*Markets) (ColumnarTrader, error)
	trader    ColumnarTrader
	markets   Markets
	shown     Markets // a copy, so that the trader cannot swap the slices
	orders    []float64
	scheduler scheduler
}

func newTraderSession(open *pb.OpenTrader) (*traderSession, error) {
	s, err := readSetup(open.GetSetup(), open.GetMechanism())
	if err != nil {
		return nil, err
	}
	metaOrders, err := readMetaOrders(open.GetMetaOrders(), s.lanes)
	return &traderSession{setup: s, orders: s.column(0), scheduler: newScheduler(open.GetExecutor(), metaOrders), markets: Markets{
		Ticks: s.ticks, FirstEpisode: int64(s.draws.episode), Lanes: s.lanes, Mechanism: s.mechanism.Name(), Params: s.params,
		Fundamental: s.column(0), Bid: s.column(math.NaN()), Ask: s.column(math.NaN()),
		LastPrice: s.column(open.GetOpeningPrice()), LastVolume: s.column(0),
		Filled: s.column(0), Position: s.column(0), Cash: s.column(0),
		MetaOrders: metaOrders, Schedule: readSchedule(open.GetExecutor()), ScheduledRate: s.column(0), draws: s.draws,
		books: newBooks(open.GetBook(), s.lanes),
	}}, err
}

func (s *traderSession) view(tick int) *Markets {
	s.shown = s.markets
	s.shown.Tick, s.shown.draws.tick = tick, tick
	return &s.shown
}

// Trade implements [exchange.Trader].
func (s *traderSession) Trade(_ context.Context, request *pb.TradeRequest) (_ *pb.Orders, err error) {
	defer reportPanic(&err)
	tick, m := int(request.GetTick()), &s.markets
	if tick > s.ticks {
		return &pb.Orders{}, nil
	}
	if m.books != nil {
		m.books.show(request, m)
	} else if tick > 1 {
		s.settle(request)
	}
	copy(m.Fundamental, request.GetFundamental())
	bids, asks := request.GetQuotes().GetBid(), request.GetQuotes().GetAsk()
	for lane, level := range column.Levels(request.GetQuotes().GetLevel()) {
		m.Bid[lane], m.Ask[lane] = m.Fundamental[lane]+bids[level], m.Fundamental[lane]+asks[level]
	}
	if s.trader == nil {
		if s.trader, err = s.start(s.view(0)); err != nil {
			return nil, err
		}
	}
	s.scheduler.advance(m.ScheduledRate, tick, m.Filled)
	clear(s.orders)
	s.trader.Trade(s.view(tick), s.orders)
	orders := s.mechanism.Orders(s.orders)
	if m.books != nil {
		orders.Book = m.books.collect()
	}
	return orders, nil
}

// settle books the tick before, while the columns still hold its prices and orders.
func (s *traderSession) settle(request *pb.TradeRequest) {
	m := &s.markets
	s.mechanism.Recall(request, exchange.TraderTick{
		Fundamental: m.Fundamental, Bid: m.Bid, Ask: m.Ask, Ordered: s.orders, Price: m.LastPrice, Volume: m.LastVolume, Filled: m.Filled,
	})
	for lane, filled := range m.Filled {
		m.Position[lane] += filled
		m.Cash[lane] -= filled * m.LastPrice[lane]
	}
}
