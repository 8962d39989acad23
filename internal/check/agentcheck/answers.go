package agentcheck

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/exchange/auction"
	"github.com/impactsim/impactsim/exchange/sequential"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/run/roles"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// answers are what an agent said in one session.
type answers struct {
	first, lanes, ticks int
	opening             *pb.Request
	columns             []answer
	rejections          []bookrow.Event
}

type answer struct {
	tick   uint32
	name   string
	values []float64
	sent   []string // with an order in a book: each lane's rows
}

func (a *answers) isIdle() bool {
	return !slices.ContainsFunc(a.columns, func(c answer) bool {
		return slices.ContainsFunc(c.sent, func(rows string) bool { return rows != nothingSent }) ||
			c.name != "order" || slices.ContainsFunc(c.values, func(volume float64) bool { return volume != 0 })
	})
}

// differenceFrom describes the earliest answer that differs in a session of some of the same episodes.
func (a *answers) differenceFrom(other *answers) string {
	for i, c := range other.columns {
		for lane, value := range c.values {
			episode := other.first + lane
			if was := a.columns[i].values[episode-a.first]; was != value {
				return fmt.Sprintf("at tick %d of episode %d its %s was %v, but %v", c.tick, episode, c.name, was, value)
			}
			if c.sent != nil && a.columns[i].sent[episode-a.first] != c.sent[lane] {
				return fmt.Sprintf("at tick %d of episode %d its orders were %.300s, but %.300s", c.tick, episode, a.columns[i].sent[episode-a.first], c.sent[lane])
			}
		}
	}
	return ""
}

// witness opens the roles, and notes the agent's answers. An answer that is malformed is left for the
// exchange to refuse.
type witness struct {
	roles.Local
	heard *answers
	// doubled gives the agent a second session, which hears of the opposite trades.
	doubled bool
}

func (w *witness) OpenRecorder(context.Context, *pb.OpenRecorder) (exchange.Feed, error) {
	return discard{}, nil
}

type discard struct{}

func (discard) Record(context.Context, *pb.TapeRecord) error { return nil }

func (w *witness) OpenTrader(ctx context.Context, seat *pb.Seat, open *pb.OpenTrader) (exchange.Trader, error) {
	w.heard.opening = &pb.Request{Body: &pb.Request_OpenTrader{OpenTrader: open}}
	trader, err := w.Local.OpenTrader(ctx, seat, open)
	noted := notedTrader{Trader: trader, heard: w.heard}
	if w.doubled && err == nil {
		noted.double, err = w.Local.OpenTrader(ctx, seat, open)
	}
	return noted, err
}

func (w *witness) OpenMaker(ctx context.Context, seat *pb.Seat, open *pb.OpenMaker) (exchange.Maker, error) {
	maker, err := w.Local.OpenMaker(ctx, seat, open)
	if seat == nil || err != nil {
		return maker, err
	}
	w.heard.opening = &pb.Request{Body: &pb.Request_OpenMaker{OpenMaker: open}}
	noted := notedMaker{Maker: maker, heard: w.heard}
	if w.doubled {
		noted.double, err = w.Local.OpenMaker(ctx, seat, open)
	}
	return noted, err
}

type notedTrader struct {
	exchange.Trader
	double exchange.Trader
	heard  *answers
}

func (t notedTrader) Trade(ctx context.Context, request *pb.TradeRequest) (*pb.Orders, error) {
	if t.double != nil {
		mirrored := &pb.TradeRequest{
			Tick: request.GetTick(), Fundamental: negated(request.GetFundamental()), Quotes: request.GetQuotes(),
			Previous: opposite(request.GetPrevious(), t.heard.lanes), Book: mirroredBook(request.GetBook()),
		}
		if _, err := t.double.Trade(ctx, mirrored); err != nil {
			return nil, err
		}
	}
	t.heard.noteRejections(request.GetBook())
	orders, err := t.Trader.Trade(ctx, request)
	if int(request.GetTick()) <= t.heard.ticks {
		given, _ := column.VolumeOrders(orders, t.heard.lanes, math.Inf(1))
		volumes := make([]float64, t.heard.lanes)
		copy(volumes, given)
		t.heard.columns = append(t.heard.columns, answer{request.GetTick(), "order", volumes, sentByLane(orders.GetBook(), t.heard.lanes)})
	}
	return orders, err
}

// notedMaker wraps sessions on the bus, which pass on the requests of any mechanism.
type notedMaker struct {
	exchange.Maker
	double exchange.Maker
	heard  *answers
}

func (m notedMaker) Quote(ctx context.Context, request *pb.QuoteRequest) (*pb.Quotes, error) {
	if m.double != nil {
		mirrored := &pb.QuoteRequest{
			Tick: request.GetTick(), Previous: opposite(request.GetPrevious(), m.heard.lanes), PreviousFundamental: request.GetPreviousFundamental(),
		}
		if _, err := m.double.(sequential.Quoter).Quote(ctx, mirrored); err != nil {
			return nil, err
		}
	}
	quotes, err := m.Maker.(sequential.Quoter).Quote(ctx, request)
	if column.CheckQuotes(quotes, m.heard.lanes) == nil {
		bid, ask := answer{tick: request.GetTick(), name: "bid"}, answer{tick: request.GetTick(), name: "ask"}
		for _, level := range column.Levels(quotes.GetLevel()) {
			bid.values, ask.values = append(bid.values, quotes.GetBid()[level]), append(ask.values, quotes.GetAsk()[level])
		}
		m.heard.columns = append(m.heard.columns, bid, ask)
	}
	return quotes, err
}

func (m notedMaker) Clear(ctx context.Context, request *pb.ClearRequest) (*pb.Clearing, error) {
	if m.double != nil {
		mirrored := &pb.ClearRequest{Tick: request.GetTick(), Volume: negated(request.GetVolume()), PreviousFundamental: request.GetPreviousFundamental()}
		if _, err := m.double.(auction.Clearer).Clear(ctx, mirrored); err != nil {
			return nil, err
		}
	}
	clearing, err := m.Maker.(auction.Clearer).Clear(ctx, request)
	m.heard.columns = append(m.heard.columns, answer{tick: request.GetTick(), name: "price", values: clearing.GetPrice()})
	return clearing, err
}

func opposite(trades *pb.Trades, lanes int) *pb.Trades {
	if trades == nil {
		return nil
	}
	mirrored := &pb.Trades{Volume: negated(trades.GetVolume()), Price: negated(trades.GetPrice())}
	if buy := trades.GetBuy(); len(buy) > 0 {
		mirrored.Buy = column.Not(buy, lanes)
	}
	return mirrored
}

func negated(values []float64) []float64 {
	values = slices.Clone(values)
	for i := range values {
		values[i] = -values[i]
	}
	return values
}
