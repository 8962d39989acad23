package agents

import (
	"math"

	"github.com/impactsim/impactsim/internal/data/bookrow"
)

// Book is one market's order book at the start of a tick, and takes the trader's orders. They arrive
// in the order in which they are sent, after the agent's latency. Its slices are valid only during the call.
type Book struct {
	TickSize           float64 // the step between prices
	MakerFee, TakerFee float64 // per unit, for the resting and the incoming side of a trade
	MaxOrders          int     // how many orders a trader may have resting

	Mid        float64        // while a side is empty, the last one
	Bids, Asks []Level        // the best first, up to market.levels
	Orders     []RestingOrder // this trader's, the oldest first

	// Trades are everybody's since the last tick. Their side is the incoming order's, and they have no ID.
	Trades []Event
	// Events are all that happened to this trader's orders since the last tick.
	// Fills and Rejections are those of the kinds "traded" and "rejected".
	Events, Fills, Rejections []Event

	lane uint32
	tick int // at which it was last read
	sent []bookrow.Order
}

// Level is the units that rest at one price.
type Level struct{ Price, Size float64 }

// RestingOrder is one of the trader's orders in the book.
type RestingOrder struct {
	ID          int64
	Side, Price float64
	Size        float64 // what is left of it
	Ahead       float64 // its place in the queue: the units before it at its price
}

// Event is one thing that happened to one order. docs/book-agents.md lists the kinds and the reasons.
type Event struct {
	Time         float64 // in ticks: tick t lasts from t - 1 to t
	Kind, Reason string
	ID           int64
	Side, Price  float64
	Size, Left   float64 // the units that the event is about, and those of the order that rest after it
}

// Order is a limit order.
type Order struct {
	Side     float64 // +1 to buy, -1 to sell
	Price    float64 // a multiple of the tick size; see [Book.Round]
	Size     float64 // whole units
	Kind     OrderKind
	ID       int64   // above 0, and unlike those of the trader's resting orders; for 0 the exchange picks a negative one
	Lifetime float64 // the ticks from its arrival until it expires; 0 is for ever
}

// OrderKind says what a limit order may do as it arrives. With the zero value it trades what it can, and the rest of it rests.
type OrderKind uint8

// The other kinds of limit order.
const (
	PostOnly          OrderKind = iota + 1 // rests whole, or is dropped if it would trade
	ImmediateOrCancel                      // trades what it can, and the rest is dropped
	FillOrKill                             // trades in full, or is dropped
)

// Round returns the nearest price of the grid that is no worse for the trader: a buy's is rounded down, and a sell's up.
func (b *Book) Round(side, price float64) float64 {
	steps := bookrow.StepsPerUnit(b.TickSize)
	return side * math.Floor(float64(side*price*steps)+bookrow.OffGrid) / steps
}

// Limit sends a limit order.
func (b *Book) Limit(order Order) {
	row := bookrow.Order{Side: sideOf(order.Side), Price: order.Price, Size: order.Size, Lifetime: float32(order.Lifetime)}
	if order.Kind <= FillOrKill { // a row without an action is rejected
		row.Action = bookrow.Limit + bookrow.Action(order.Kind)
	}
	b.send(order.ID, row)
}

// Market sends a market order. What the book cannot fill is dropped.
func (b *Book) Market(side, size float64) {
	b.send(0, bookrow.Order{Action: bookrow.Market, Side: sideOf(side), Size: size})
}

// Modify gives an order a price and a size. At the same price and no larger a size it keeps its place in the queue.
// If it is gone, nothing happens.
func (b *Book) Modify(id int64, price, size float64) {
	b.send(id, bookrow.Order{Action: bookrow.Modify, Price: price, Size: size})
}

// Cancel removes an order. If it is gone, nothing happens.
func (b *Book) Cancel(id int64) { b.send(id, bookrow.Order{Action: bookrow.Cancel}) }

// CancelAll removes all the trader's orders.
func (b *Book) CancelAll() { b.send(0, bookrow.Order{Action: bookrow.CancelAll}) }

func (b *Book) send(id int64, row bookrow.Order) {
	row.Lane, row.ID = b.lane, bookrow.UnsignedID(id)
	b.sent = append(b.sent, row)
}

// sideOf leaves what is no side for the exchange to reject.
func sideOf(side float64) int8 {
	if math.Abs(side) != 1 {
		return 0
	}
	return int8(side)
}
