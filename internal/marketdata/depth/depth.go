// Package depth follows a vendor's order book, and turns its rows into complete messages: where a
// row is about an order that the file never showed, it infers what must have happened.
package depth

import (
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/internal/marketdata"
)

// firstInferredID is above the vendors' ids, which are read as int64.
const firstInferredID = 1 << 63

// Order is what a row says of an order. Its price is in billionths.
type Order struct {
	ID          uint64
	Side        matching.Side
	Price, Size int64
}

// Book is a vendor's book. Its memory follows the resting orders, of which it holds
// [matching.DefaultLimit] on a side.
type Book struct {
	// Time and Line are those of the row at hand.
	Time, Line int64
	// Messages has what the rows did. The caller takes them, and empties it.
	Messages []marketdata.Message
	// Err says that an order could not be held, after which the book is wrong.
	Err error

	sides    [2]*matching.Book // apart, since a vendor's book may be crossed, as before an auction
	events   []matching.Event
	inferred uint64
}

// New returns an empty book.
func New() *Book {
	return &Book{sides: [2]*matching.Book{matching.New(matching.Limits{}), matching.New(matching.Limits{})}}
}

func (b *Book) of(side matching.Side) *matching.Book { return b.sides[(side+1)/2] }

func (b *Book) tell(kind marketdata.MessageKind, o Order, size, left int64, isInferred bool) {
	b.Messages = append(b.Messages, marketdata.Message{
		Time: b.Time, Line: b.Line, ID: o.ID, Price: o.Price, Size: size, Left: left, Side: int8(o.Side), Kind: kind, Inferred: isInferred,
	})
}

func orderOf(o matching.Order) Order { return Order{o.ID, o.Side, o.Price, o.Size} }

// Find returns a resting order.
func (b *Book) Find(id uint64) (Order, bool) {
	o, rests := b.sides[0].Find(matching.Anonymous, id)
	if !rests {
		o, rests = b.sides[1].Find(matching.Anonymous, id)
	}
	return orderOf(o), rests
}

// Clear empties the book.
func (b *Book) Clear() {
	b.sides[0].Reset()
	b.sides[1].Reset()
	b.tell(marketdata.Clear, Order{}, 0, 0, false)
}

// Add puts an order at the back of its queue, in place of any with its id.
func (b *Book) Add(o Order) {
	if old, rests := b.Find(o.ID); rests {
		b.take(marketdata.Cancel, old, old.Size, true)
	}
	b.add(o, false)
}

func (b *Book) add(o Order, isInferred bool) {
	b.events = b.of(o.Side).Submit(b.events[:0], matching.Order{ID: o.ID, Side: o.Side, Price: o.Price, Size: o.Size})
	if b.events[0].Kind != matching.Rested {
		b.Err = fmt.Errorf("its order cannot rest in a book: %v", b.events[0].Reason)
		return
	}
	b.tell(marketdata.Add, o, o.Size, o.Size, isInferred)
}

// infer adds volume whose orders the file has not shown.
func (b *Book) infer(side matching.Side, price, size int64) Order {
	o := Order{firstInferredID + b.inferred, side, price, size}
	b.inferred++
	b.add(o, true)
	return o
}

// Take cancels or executes up to so many units of an order, as Find returned it.
func (b *Book) Take(kind marketdata.MessageKind, resting Order, size int64) {
	b.take(kind, resting, min(size, resting.Size), false)
}

func (b *Book) take(kind marketdata.MessageKind, o Order, size int64, isInferred bool) {
	switch {
	case size < 1:
		return
	case size == o.Size:
		b.events = b.of(o.Side).Cancel(b.events[:0], matching.Anonymous, o.ID)
	default:
		b.events = b.of(o.Side).Modify(b.events[:0], matching.Anonymous, o.ID, o.Price, o.Size-size)
	}
	b.tell(kind, o, size, o.Size-size, isInferred)
}

// queue returns the orders at a price, the oldest first.
func (b *Book) queue(side matching.Side, price int64) (orders []Order) {
	for o := range b.of(side).Orders(side) {
		if o.Price == price {
			orders = append(orders, orderOf(o))
		} else if isBetter(side, price, o.Price) {
			break
		}
	}
	return orders
}

func isBetter(side matching.Side, price, than int64) bool {
	return price != than && (price > than) == (side == matching.Buy)
}

// suspects orders a queue by who has most likely left unseen: inferred volume, and then the newest.
func suspects(queue []Order) []Order {
	slices.Reverse(queue)
	slices.SortStableFunc(queue, func(a, b Order) int { return int(b.ID/firstInferredID) - int(a.ID/firstInferredID) })
	return queue
}

func (b *Book) shrink(side matching.Side, price, size int64, isInferred bool) {
	for _, o := range suspects(b.queue(side, price)) {
		b.take(marketdata.Cancel, o, min(size, o.Size), isInferred)
		size -= min(size, o.Size)
	}
}

// Charge cancels or executes what a row says. If the book lacks that order, other volume at its
// price stands in. An execution stays one message.
func (b *Book) Charge(kind marketdata.MessageKind, row Order) {
	o, rests := b.Find(row.ID)
	if rests && o.Side == row.Side && o.Price == row.Price && o.Size >= row.Size {
		b.take(kind, o, row.Size, false)
		return
	}
	if kind == marketdata.Cancel {
		b.shrink(row.Side, row.Price, row.Size, false)
		return
	}
	queue := b.queue(row.Side, row.Price)
	at := slices.IndexFunc(queue, func(o Order) bool { return o.ID >= firstInferredID && o.Size >= row.Size })
	if at < 0 {
		at = slices.IndexFunc(queue, func(o Order) bool { return o.Size >= row.Size })
	}
	if at < 0 {
		b.shrink(row.Side, row.Price, row.Size, true)
		at, queue = 0, []Order{b.infer(row.Side, row.Price, row.Size)}
	}
	b.take(kind, queue[at], row.Size, false)
}

// Level is the volume at a price.
type Level struct{ Price, Size int64 }

// Align makes a side's best levels those of a vendor's snapshot, the best first. Deeper levels stay
// as they were last seen, unless the snapshot had room for them.
func (b *Book) Align(side matching.Side, shown []Level, hadRoom bool) {
	for depth := 0; b.Err == nil && (depth < len(shown) || hadRoom); {
		own, exists := b.of(side).Level(side, depth)
		switch {
		case depth == len(shown) && !exists:
			return
		case depth == len(shown) || (exists && isBetter(side, own.Price, shown[depth].Price)):
			b.shrink(side, own.Price, math.MaxInt64, true)
			continue
		case !exists || own.Price != shown[depth].Price:
			b.infer(side, shown[depth].Price, shown[depth].Size)
		case own.Size < shown[depth].Size:
			b.infer(side, own.Price, shown[depth].Size-own.Size)
		case own.Size > shown[depth].Size:
			b.shrink(side, own.Price, own.Size-shown[depth].Size, true)
		}
		depth++
	}
}
