package agents

import (
	"math"

	"github.com/impactsim/impactsim/internal/data/bookrow"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Book returns the market's order book. It panics unless the mechanism is "book".
func (m *Market) Book() *Book { return m.books.at(m.lane) }

// Book returns a lane's order book. It panics unless the mechanism is "book".
func (m *Markets) Book(lane int) *Book { return m.books.at(lane) }

// books are those of one session. Each is read from the request only when the trader asks for it.
type books struct {
	lanes  []Book
	tick   int
	view   *pb.BookView
	levels int
	sent   []bookrow.Order
}

// newBooks returns nil if the market is not a book.
func newBooks(spec *pb.BookSpec, lanes int) *books {
	if spec == nil {
		return nil
	}
	all := &books{lanes: make([]Book, lanes), levels: int(spec.GetLevels())}
	for lane := range all.lanes {
		all.lanes[lane] = Book{
			TickSize: spec.GetTickSize(), MakerFee: spec.GetMakerFee(), TakerFee: spec.GetTakerFee(), MaxOrders: int(spec.GetMaxOrders()), lane: uint32(lane),
		}
	}
	return all
}

// show takes what a book says of a trader's account, in place of working it out.
func (all *books) show(request *pb.TradeRequest, m *Markets) {
	view := request.GetBook()
	all.tick, all.view = int(request.GetTick()), view
	for lane, position := range view.GetPosition() {
		m.Bid[lane], m.Ask[lane] = view.GetBidPrice()[lane*all.levels], view.GetAskPrice()[lane*all.levels]
		m.Filled[lane], m.Position[lane] = position-m.Position[lane], position
	}
	copy(m.Cash, view.GetCash())
	copy(m.LastPrice, view.GetLastPrice())
	copy(m.LastVolume, request.GetPrevious().GetVolume())
}

func (all *books) at(lane int) *Book {
	if all == nil {
		panic("it asks for the order book, which needs market.mechanism: book")
	}
	b, view := &all.lanes[lane], all.view
	if b.tick == all.tick {
		return b
	}
	from, to := lane*all.levels, (lane+1)*all.levels
	b.tick, b.Mid = all.tick, view.GetMid()[lane]
	b.Bids = appendLevels(b.Bids[:0], view.GetBidPrice()[from:to], view.GetBidSize()[from:to])
	b.Asks = appendLevels(b.Asks[:0], view.GetAskPrice()[from:to], view.GetAskSize()[from:to])
	b.Orders, b.Trades, b.Events, b.Fills, b.Rejections = b.Orders[:0], b.Trades[:0], b.Events[:0], b.Fills[:0], b.Rejections[:0]
	for _, row := range rowsOf[bookrow.Resting](view.GetOrders(), lane) {
		b.Orders = append(b.Orders, RestingOrder{ID: bookrow.SignedID(row.ID), Side: float64(row.Side), Price: row.Price, Size: row.Size, Ahead: row.Ahead})
	}
	for _, row := range rowsOf[bookrow.Event](view.GetTrades(), lane) {
		b.Trades = append(b.Trades, eventOf(row))
	}
	for _, row := range rowsOf[bookrow.Event](view.GetEvents(), lane) {
		event := eventOf(row)
		b.Events = append(b.Events, event)
		if row.Kind == bookrow.Traded {
			b.Fills = append(b.Fills, event)
		}
		if row.Kind == bookrow.Rejected {
			b.Rejections = append(b.Rejections, event)
		}
	}
	return b
}

func rowsOf[R bookrow.Row](table []byte, lane int) []R {
	return bookrow.Between(bookrow.View[R](table), lane, lane+1)
}

func appendLevels(levels []Level, prices, sizes []float64) []Level {
	for i := 0; i < len(prices) && !math.IsNaN(prices[i]); i++ {
		levels = append(levels, Level{prices[i], sizes[i]})
	}
	return levels
}

func eventOf(row bookrow.Event) Event {
	return Event{
		Time: row.Time, Kind: row.Kind.String(), Reason: row.Reason.String(), ID: bookrow.SignedID(row.ID),
		Side: float64(row.Side), Price: row.Price, Size: row.Size, Left: row.Left,
	}
}

// collect returns the table of all that was sent since the last call, and is valid until the next.
func (all *books) collect() []byte {
	all.sent = all.sent[:0]
	for lane := range all.lanes {
		b := &all.lanes[lane]
		all.sent, b.sent = append(all.sent, b.sent...), b.sent[:0]
	}
	return bookrow.Bytes(all.sent)
}
