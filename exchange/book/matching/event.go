package matching

import "fmt"

// Event is one thing that happened to one order. The events of the kinds Rested, Traded, Reduced and
// Removed are all the changes to a book, so they are enough to rebuild its queues.
type Event struct {
	// Time is the book's clock. For an order that expired in the book it is the order's expiry.
	Time int64
	// ID, Owner, Side and Price are the order's. In a trade that is the resting order.
	ID    uint64
	Price int64
	// Size is the units that the event is about, and Left those of the order that rest after it.
	Size, Left int64
	// TakerID and Taker name the incoming order of a trade.
	TakerID      uint64
	Owner, Taker Owner
	Side         Side
	Kind         EventKind
	// Reason is set for the kinds Removed, Dropped and Rejected.
	Reason Reason
}

func (e Event) String() string {
	text := fmt.Sprintf("order %d of owner %d %v: %v %d at %d", e.ID, e.Owner, e.Kind, e.Side, e.Size, e.Price)
	if e.Kind == Traded {
		text += fmt.Sprintf(", with order %d of owner %d", e.TakerID, e.Taker)
	}
	if e.Kind == Traded || e.Kind == Reduced {
		text += fmt.Sprintf(", %d left", e.Left)
	}
	if e.Reason != 0 {
		text += fmt.Sprintf(" (%v)", e.Reason)
	}
	return text
}

// EventKind is what happened.
type EventKind uint8

// The kinds of event.
const (
	Rested   EventKind = iota + 1 // the order joined the back of the queue at its price
	Traded                        // an incoming order took units from it; with none left it is gone
	Reduced                       // it lost units to Modify, and kept its place
	Removed                       // it left the book unfilled
	Dropped                       // what was left of a valid incoming order did not enter the book
	Rejected                      // the request was not valid, and changed nothing
)

func (k EventKind) String() string {
	return name([]string{Rested: "rested", Traded: "traded", Reduced: "reduced", Removed: "removed", Dropped: "dropped", Rejected: "rejected"}, int(k), int(k))
}

// Reason is why an order was removed, dropped or rejected.
type Reason uint8

// The reasons, with the kinds of event that give them.
const (
	Cancelled     Reason = iota + 1 // Removed by Cancel or CancelAll
	Replaced                        // Removed by Modify, to come in again
	SelfTrade                       // Removed, because its owner's incoming order met it
	Expired                         // Removed by Advance, or Dropped for arriving too late
	Unfilled                        // Dropped: it may not rest, and the book had too little
	WouldTrade                      // Dropped: it is post-only
	BadSize                         // Rejected: the size is not from 1 to MaxSize
	BadSide                         // Rejected: the side is neither Buy nor Sell
	BadType                         // Rejected: the type is unknown
	RepeatedID                      // Rejected: its owner has a resting order with that ID
	TooManyOrders                   // Rejected: it might rest, and its owner is at the limit
)

var reasonNames = []string{
	Cancelled: "cancelled", Replaced: "replaced", SelfTrade: "self-trade", Expired: "expired", Unfilled: "unfilled",
	WouldTrade: "would trade", BadSize: "size out of range", BadSide: "unknown side", BadType: "unknown type",
	RepeatedID: "repeated id", TooManyOrders: "too many open orders",
}

func (r Reason) String() string { return name(reasonNames, int(r), int(r)) }

// report appends an event about an order, of which size units are concerned and left remain.
func (b *Book) report(events []Event, kind EventKind, reason Reason, order *Order, size, left int64) []Event {
	// Filled in place: a literal would be built on the stack and then copied.
	events = append(events, Event{})
	e := &events[len(events)-1]
	e.Time, e.Kind, e.Reason, e.Size, e.Left = b.now, kind, reason, size, left
	e.ID, e.Owner, e.Side, e.Price = order.ID, order.Owner, order.Side, order.Price
	return events
}
