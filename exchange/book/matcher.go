package book

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// matcher runs the books of one market.
type matcher struct {
	*market.Market
	rules
	maker   quoter // nil if there is none
	ladders *pb.Quotes
	lanes   []lane

	record *pb.MarketTick
	// Traders read the last tick's trades while this tick's are written, so two take turns.
	trades   [2]*pb.Trades
	fills    []*pb.Fills // one for each trader
	hasFills []bool

	public   *pb.BookView
	lookedAt uint32
	resting  []bookrow.Resting
}

// maxLevels bounds what a job can make the exchange allocate for a view.
const maxLevels = 1000

func (mechanism) NewMatcher(m *market.Market) (market.Matcher, error) {
	maker, quotes := m.Maker.(quoter)
	switch valid := m.Book.GetTickSize() > 0 && m.Book.GetLevels() <= maxLevels; {
	case !valid:
		return nil, fmt.Errorf("no book is {%v}", m.Book)
	case m.MakerSeat != nil || m.Maker != nil && (!quotes || m.Depth < 1):
		return nil, errors.New("only the built-in maker can show a ladder in a book")
	}
	return &matcher{Market: m, maker: maker, rules: rules{grid: newGrid(m.Book.GetTickSize()), origin: int64(m.Book.GetWarmUp()) * momentsPerTick}}, nil
}

func (m *matcher) startOf(tick int) int64 { return m.origin + int64(tick-1)*momentsPerTick }

// Open implements [market.Keeper].
func (m *matcher) Open(ctx context.Context, like market.Keeper) (*pb.BookStart, error) {
	if m.Noise.Watches {
		return nil, m.Noise.Blame(errors.New("an agent cannot replace the noise in a book"))
	}
	m.allocate()
	if m.maker != nil {
		if err := m.askLadders(ctx, 1, nil); err != nil {
			return nil, err
		}
	}
	if original, isTwin := like.(*matcher); isTwin {
		for i := range m.lanes {
			l, from := &m.lanes[i], &original.lanes[i]
			l.book.CopyFrom(from.book)
			l.now, l.quotes, l.mid, l.nextID = from.now, from.quotes, from.mid, from.nextID
		}
	} else if err := m.warmUp(ctx); err != nil {
		return nil, err
	}
	m.watches = make([]bool, m.Accounts)
	for _, p := range m.Traders {
		m.watches[p.Account], m.watched = p.Watches, m.watched || p.Watches
	}
	for i := range m.lanes {
		m.lanes[i].open(i < m.TapedLanes)
	}
	return &pb.BookStart{Spec: m.Book, Opening: m.byLane(func(l *lane) float64 { return l.mid })}, nil
}

func (m *matcher) allocate() {
	numbers := func(perLane uint32) []float64 { return make([]float64, int(perLane)*m.Lanes) }
	m.lanes, m.watches = make([]lane, m.Lanes), make([]bool, m.Accounts)
	for i := range m.lanes {
		m.lanes[i] = lane{
			rules: &m.rules, number: uint32(i), book: matching.New(matching.Limits{PerOwner: int(m.Book.GetMaxOrders())}),
			accounts: make([]account, m.Accounts),
		}
	}
	m.record = &pb.MarketTick{Book: &pb.BookTick{Bid: numbers(1), Ask: numbers(1)}}
	for i := range m.trades {
		m.trades[i] = &pb.Trades{Volume: numbers(1), Gross: numbers(1), Price: numbers(1)}
	}
	for _, p := range m.Traders {
		m.fills, m.hasFills = append(m.fills, &pb.Fills{Account: p.Account, Volume: numbers(1), Price: numbers(1)}), append(m.hasFills, false)
	}
	levels := m.Book.GetLevels()
	m.public = &pb.BookView{
		BidPrice: numbers(levels), BidSize: numbers(levels), AskPrice: numbers(levels), AskSize: numbers(levels),
		Position: numbers(1), Cash: numbers(1), Mid: numbers(1), LastPrice: numbers(1),
	}
}

// warmUp has the background trade before the episode. The maker shows its first ladder, and learns nothing.
func (m *matcher) warmUp(ctx context.Context) error {
	for tick := 1 - int(m.Book.GetWarmUp()); ; tick++ {
		for i := 0; m.maker != nil && i < m.Lanes; i++ {
			if err := m.postLadder(&m.lanes[i], 0); err != nil {
				return err
			}
		}
		if tick == 1 || ctx.Err() != nil {
			return context.Cause(ctx)
		}
		flow, err := m.askNoise(ctx, tick)
		if err != nil {
			return err
		}
		for i := range m.lanes {
			m.run(&m.lanes[i], tick, &flow)
			m.lanes[i].readQuotes()
		}
	}
}

// open forgets the warm-up, but for the orders that it has left.
func (l *lane) open(isTaped bool) {
	clear(l.accounts)
	l.readQuotes()
	l.history, l.net, l.gross, l.last, l.isTaped = history{}, 0, 0, l.mid, isTaped
	for _, side := range []matching.Side{matching.Buy, matching.Sell} {
		for order := range l.book.Orders(side) {
			l.scratch = append(l.scratch, matching.Event{
				Time: l.origin, ID: order.ID, Price: order.Price, Size: order.Size, Left: order.Size, Owner: order.Owner, Side: side,
				Kind: matching.Rested, Reason: matching.Reason(pb.BookReason_BOOK_REASON_OPENING),
			})
		}
	}
	l.settle()
}

// background is the noise's orders of one tick.
type background struct {
	rows []bookrow.Order
	// A unit trades at market at the end of the tick, if nobody has taken any before.
	buy, sell []byte
}

func (m *matcher) askNoise(ctx context.Context, tick int) (flow background, err error) {
	orders, err := m.Noise.Orders(ctx, &pb.TradeRequest{Tick: uint32(int(m.Book.GetWarmUp()) + tick)})
	if err == nil {
		flow.buy, flow.sell, err = column.UnitOrders(orders, m.Lanes)
	}
	if err == nil {
		flow.rows, err = bookrow.Read[bookrow.Order](orders.GetBook(), m.Lanes)
	}
	return flow, m.Noise.Blame(err)
}

func (m *matcher) Match(ctx context.Context, request *pb.TradeRequest) (*pb.MarketTick, error) {
	tick, fundamental := int(request.GetTick()), request.GetFundamental()
	if err := m.begin(tick, fundamental); err != nil {
		return nil, err
	}
	for _, p := range m.Traders {
		if err := m.ask(ctx, p, request); err != nil {
			return nil, p.Blame(err)
		}
	}
	flow, err := m.askNoise(ctx, tick)
	if err != nil {
		return nil, err
	}
	record := m.record
	record.Trades, record.Fills, record.Book.Events = m.trades[tick%2], record.Fills[:0], record.Book.Events[:0]
	clear(m.hasFills)
	for i := range m.lanes {
		l := &m.lanes[i]
		m.run(l, tick, &flow)
		record.Trades.Volume[i], record.Trades.Gross[i], l.net, l.gross = float64(l.net), float64(l.gross), 0, 0
		if m.maker == nil { // while the book is in the cache
			m.close(l, tick, fundamental[i])
		}
	}
	if m.maker != nil {
		err = m.requote(ctx, tick, fundamental)
	}
	for i, fills := range m.fills {
		if m.hasFills[i] {
			record.Fills = append(record.Fills, fills)
		}
	}
	return record, err
}

// begin has the maker go first, where the fundamental has moved.
func (m *matcher) begin(tick int, fundamental []float64) error {
	for i := 0; (m.maker != nil || m.watched) && i < m.Lanes; i++ {
		l := &m.lanes[i]
		l.advance(m.startOf(tick))
		l.settle()
		if m.maker != nil && math.Float64bits(l.ladderAt) != math.Float64bits(fundamental[i]) {
			if err := m.postLadder(l, fundamental[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// requote closes a tick once the maker has learnt from it, so that the mid is its posterior and not a half-eaten ladder's.
func (m *matcher) requote(ctx context.Context, tick int, fundamental []float64) error {
	traded := m.record.GetTrades()
	if err := m.askLadders(ctx, tick+1, &pb.Trades{Volume: traded.GetVolume(), Gross: traded.GetGross()}); err != nil {
		return err
	}
	for i := range m.lanes {
		if err := m.postLadder(&m.lanes[i], fundamental[i]); err != nil {
			return err
		}
		m.close(&m.lanes[i], tick, fundamental[i])
	}
	return nil
}

// run handles a lane's arrivals of one tick in the order of their times. At the same time, traders come before the background.
func (m *matcher) run(l *lane, tick int, flow *background) {
	start, last := m.startOf(tick), m.startOf(tick+1)-1
	if len(l.pending) > 1 {
		slices.SortStableFunc(l.pending, func(a, b arrival) int { return cmp.Or(cmp.Compare(a.moment, b.moment), cmp.Compare(a.rank, b.rank)) })
	}
	waiting, rows := l.pending, takeLane(&flow.rows, l.number)
	for i := range rows {
		row := &rows[i]
		if !isDelay(row.Delay) {
			l.reject(matching.Anonymous, row, pb.BookReason_BOOK_REASON_BAD_TIME)
			continue
		}
		moment := start + int64(row.Delay*momentsPerTick)
		if len(waiting) > 0 {
			waiting = l.receive(waiting, moment)
		}
		l.advance(moment)
		l.apply(matching.Anonymous, row)
	}
	l.events += int64(len(rows))
	l.pending = append(l.pending[:0], l.receive(waiting, last)...)
	l.advance(last)
	l.settle()
	if lane := int(l.number); flow.buy != nil && l.gross == 0 {
		if side := matching.Side(column.Bit(flow.buy, lane)) - matching.Side(column.Bit(flow.sell, lane)); side != 0 {
			l.submit(matching.Order{ID: l.freeID(), Size: 1, Side: side, Type: matching.Market})
			l.events++
			l.settle()
		}
	}
}

// receive handles what arrives up to a moment, and returns the rest.
func (l *lane) receive(waiting []arrival, moment int64) []arrival {
	for ; len(waiting) > 0 && waiting[0].moment <= moment; waiting = waiting[1:] {
		next := &waiting[0]
		l.advance(next.moment)
		if next.sender.Watches {
			l.apply(ownerOf(next.sender.Account), &next.row)
			l.events++
		} else {
			l.work(next.sender, next.row.Size)
		}
	}
	return waiting
}
