package book

import (
	"math"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// account is one participant in one lane. Money is in steps, so that its sums are exact.
type account struct {
	position, rested, made, taken, rejections int64
	received                                  float64
	fills                                     uint32
	// Those at the close of the tick before, from which a tick's fills follow.
	earlierPosition int64
	earlierReceived float64

	events      []bookrow.Event // since its last view, if it watches
	lastArrival int64
	children    []child // of the meta-order that it works
}

func (a *account) book(bought, price int64) {
	a.position += bought
	a.received -= float64(bought) * float64(price)
	a.fills++
}

func (a *account) fees(spec *pb.BookSpec) float64 {
	return float64(float64(a.made)*spec.GetMakerFee()) + float64(float64(a.taken)*spec.GetTakerFee())
}

func (m *matcher) cash(a *account) float64 { return a.received/m.stepsPerUnit - a.fees(m.Book) }

// settle books the engine's events since the last call, each trade on both its sides, and tells who is to know.
func (l *lane) settle() {
	for i := range l.scratch {
		event := &l.scratch[i]
		owner := accountOf(event.Owner)
		switch a := &l.accounts[owner]; event.Kind {
		case matching.Rested:
			a.rested += event.Size
		case matching.Traded:
			l.trade(a, event)
		case matching.Removed:
			if event.Reason == matching.Replaced {
				a.rested -= event.Size
			}
			if event.Reason == matching.Expired {
				l.events++
			}
		case matching.Rejected:
			a.rejections++
		case matching.Reduced, matching.Dropped:
		}
		if l.isTaped || l.watched && (l.watches[owner] || event.Kind == matching.Traded) {
			l.publish(l.rowOf(event))
		}
	}
	l.scratch = l.scratch[:0]
}

func (l *lane) trade(resting *account, event *matching.Event) {
	taker := accountOf(event.Taker)
	incoming, bought := &l.accounts[taker], -int64(event.Side)*event.Size
	resting.book(-bought, event.Price)
	incoming.book(bought, event.Price)
	resting.made += event.Size
	incoming.taken += event.Size
	l.last = l.money(event.Price)
	if taker != market.MakerAccount {
		l.net, l.gross = l.net+bought, l.gross+event.Size
	}
}

// rowOf relies on the engine's kinds and reasons having the schema's numbers, which a test holds them to.
func (l *lane) rowOf(event *matching.Event) bookrow.Event {
	row := bookrow.Event{
		Lane: l.number, Account: accountOf(event.Owner), Kind: bookrow.Kind(event.Kind), Side: int8(event.Side), Reason: bookrow.Reason(event.Reason),
		Time: l.time(event.Time), ID: event.ID, Price: l.money(event.Price), Size: float64(event.Size), Left: float64(event.Left),
	}
	if event.Kind == matching.Traded {
		row.Taker, row.TakerID = accountOf(event.Taker), event.TakerID
	}
	return row
}

// publish puts an event on the tape, and shows each trader no more of it than is public or its own.
func (l *lane) publish(event bookrow.Event) {
	if l.isTaped {
		l.tape = append(l.tape, event)
	}
	tell := func(account uint16, own bookrow.Event) {
		if l.watches[account] {
			l.accounts[account].events = append(l.accounts[account].events, own)
		}
	}
	own := event
	own.Account, own.Taker, own.TakerID = 0, 0, 0
	if event.Kind == bookrow.Traded && l.watched {
		public := bookrow.Event{Lane: l.number, Kind: bookrow.Traded, Side: -event.Side, Time: event.Time, Price: event.Price, Size: event.Size}
		l.trades = append(l.trades, public)
		public.ID, public.Reason = event.TakerID, bookrow.Reason(pb.BookReason_BOOK_REASON_TOOK)
		tell(event.Taker, public)
		own.Reason = bookrow.Reason(pb.BookReason_BOOK_REASON_MADE)
	}
	tell(event.Account, own)
}

// Depth is measured at this many of the best prices, once in this many ticks.
const depthLevels, depthEvery = 10, 10

// history is what a lane's book has been like.
type history struct {
	events, twoSided, spread int64
	depth                    [depthLevels]int64
}

// readQuotes notes the mid, and returns NaN for a side that is empty.
func (l *lane) readQuotes() (bid, ask float64) {
	bidSteps, hasBid := l.best(matching.Buy)
	askSteps, hasAsk := l.best(matching.Sell)
	bid, ask = math.NaN(), math.NaN()
	if hasBid {
		bid = l.money(bidSteps)
	}
	if hasAsk {
		ask = l.money(askSteps)
	}
	if hasBid && hasAsk {
		l.mid = l.money(bidSteps+askSteps) / 2
	}
	return bid, ask
}

// close completes a lane's part of the tick's record.
func (m *matcher) close(l *lane, tick int, fundamental float64) {
	record, at := m.record, l.number
	bid, ask := l.readQuotes()
	if !math.IsNaN(ask - bid) {
		l.twoSided, l.spread = l.twoSided+1, l.spread+l.quotes[1]-l.quotes[0]
	}
	price := l.mid
	if m.Book.GetRecordsTrades() {
		price = l.last
	}
	record.Book.Bid[at], record.Book.Ask[at], record.Trades.Price[at] = bid, ask, price-fundamental
	record.Book.Events = append(record.Book.Events, bookrow.Bytes(l.tape)...)
	l.tape = l.tape[:0]
	for i, fills := range m.fills {
		a := &l.accounts[fills.GetAccount()]
		bought := float64(a.position - a.earlierPosition)
		fills.Volume[at], fills.Price[at] = bought, 0
		if bought != 0 {
			fills.Price[at], m.hasFills[i] = (a.earlierReceived-a.received)/bought/m.stepsPerUnit-fundamental, true
		}
		a.earlierPosition, a.earlierReceived = a.position, a.received
	}
	for depth := 0; tick%depthEvery == 1 && depth < depthLevels; depth++ {
		bids, _ := l.book.Level(matching.Buy, depth)
		asks, _ := l.book.Level(matching.Sell, depth)
		l.depth[depth] += bids.Size + asks.Size
	}
}

func (m *matcher) byLane(value func(*lane) float64) []float64 {
	values := make([]float64, len(m.lanes))
	for i := range m.lanes {
		values[i] = value(&m.lanes[i])
	}
	return values
}

// Close implements [market.Keeper].
func (m *matcher) Close(end *pb.BatchEnd, isTwin bool) {
	events := m.byLane(func(l *lane) float64 { return float64(l.events) })
	if isTwin {
		end.Book.TwinEvents = events
		end.Book.TwinTrades = m.byLane(func(l *lane) (trades float64) {
			for i := range l.accounts {
				trades += float64(l.accounts[i].fills) / 2
			}
			return trades
		})
		return
	}
	end.Book = &pb.BookEnd{
		TwoSided: m.byLane(func(l *lane) float64 { return float64(l.twoSided) }),
		Spread:   m.byLane(func(l *lane) float64 { return l.money(l.spread) }),
		Events:   events,
	}
	if m.maker == nil {
		end.Book.Value = m.byLane(func(l *lane) float64 { return l.mid })
	}
	samples := 2 * float64((m.Ticks+depthEvery-1)/depthEvery)
	for depth := range depthLevels {
		end.Book.Depth = append(end.Book.Depth, &pb.LevelDepth{Units: m.byLane(func(l *lane) float64 { return float64(l.depth[depth]) / samples })})
	}
	for i, out := range end.GetAccounts() {
		of := func(value func(*account) float64) []float64 {
			return m.byLane(func(l *lane) float64 { return value(&l.accounts[i]) })
		}
		out.Cash, out.Position = of(m.cash), of(func(a *account) float64 { return float64(a.position) })
		for at := range m.lanes {
			out.Fills[at] = m.lanes[at].accounts[i].fills
		}
		out.Book = &pb.BookAccount{
			Fees:       of(func(a *account) float64 { return a.fees(m.Book) }),
			Rested:     of(func(a *account) float64 { return float64(a.rested) }),
			Made:       of(func(a *account) float64 { return float64(a.made) }),
			Taken:      of(func(a *account) float64 { return float64(a.taken) }),
			Rejections: of(func(a *account) float64 { return float64(a.rejections) }),
		}
	}
}
