// Package matching is a limit order book with price-time priority, in whole ticks and whole units.
//
// An incoming order trades with the best-priced resting orders first, the oldest first at each price,
// and at their prices. Each method that changes a [Book] appends what happened to a slice of [Event]
// and returns it, as append does. A caller that reuses the slice allocates nothing once the book has
// reached its usual size.
//
// Nobody trades with themselves, except [Anonymous]. An incoming order that meets a resting order of
// its own owner removes that order and goes on, a rule that exchanges call "cancel oldest".
//
// A book forgets an order once it is gone, so its memory follows the most orders that it has held at
// once, whatever their prices. Opening or emptying a price level takes time in proportion to the
// number of better levels.
package matching

import (
	"cmp"
	"math"
)

// DefaultLimit stands in for a zero in [Limits].
const DefaultLimit = 1 << 20

// Limits are the most orders that an owner may have resting, and so they bound a book's memory.
// No owner's orders count against another's.
type Limits struct {
	PerOwner  int // for each owner but Anonymous
	Anonymous int
}

// Book is one market's resting orders. Make it with [New]. It is not safe for concurrent use.
type Book struct {
	limits   Limits
	now      int64
	ladders  [2]ladder
	orders   store
	expiries expiries
}

// New returns an empty book whose clock is at zero.
func New(limits Limits) *Book {
	b := &Book{limits: Limits{cmp.Or(limits.PerOwner, DefaultLimit), cmp.Or(limits.Anonymous, DefaultLimit)}}
	b.Reset()
	return b
}

// Reset empties the book and sets its clock to zero. It keeps its limits, and its memory for reuse.
func (b *Book) Reset() {
	b.now = 0
	for i := range b.ladders {
		b.ladders[i].reset()
	}
	b.orders.reset()
	b.expiries = expiries{heap: b.expiries.heap[:0]}
}

// CopyFrom makes b an independent copy of another book, with its clock and limits, in b's own memory.
func (b *Book) CopyFrom(other *Book) {
	b.limits, b.now = other.limits, other.now
	for i := range b.ladders {
		b.ladders[i].copyFrom(&other.ladders[i])
	}
	b.orders.copyFrom(&other.orders)
	b.expiries = expiries{append(b.expiries.heap[:0], other.expiries.heap...), other.expiries.added}
}

// Submit enters an order. Its trades come first. Then, unless it was filled, it is Rested or Dropped.
// An order that is not valid is Rejected.
func (b *Book) Submit(events []Event, order Order) []Event {
	reason := b.fault(&order)
	if reason != 0 {
		return b.report(events, Rejected, reason, &order, order.Size, 0)
	}
	return b.enter(events, &order)
}

// Cancel removes a resting order. If there is none, as after it was filled, nothing happens.
func (b *Book) Cancel(events []Event, owner Owner, id uint64) []Event {
	at := b.orders.find(owner, id)
	if at == none {
		return events
	}
	return b.remove(events, at, Cancelled)
}

// CancelAll removes an owner's resting orders, the oldest first.
func (b *Book) CancelAll(events []Event, owner Owner) []Event {
	for b.orders.of(owner).count > 0 {
		events = b.remove(events, b.orders.of(owner).first, Cancelled)
	}
	return events
}

// Modify gives a resting order a price, and a size that replaces what is left of it. At the same
// price and no larger a size, the order keeps its place. Otherwise it is Removed and comes in again
// as a new order with the same ID, type and expiry, so it may trade. If there is no such order, as
// after it was filled, nothing happens.
func (b *Book) Modify(events []Event, owner Owner, id uint64, price, size int64) []Event {
	at := b.orders.find(owner, id)
	if at == none {
		return events
	}
	old := &b.orders.nodes[at].Order
	wanted := *old
	wanted.Price, wanted.Size = price, size
	switch {
	case !isValidSize(size):
		return b.report(events, Rejected, BadSize, &wanted, size, old.Size)
	case price != old.Price || size > old.Size:
		return b.enter(b.remove(events, at, Replaced), &wanted)
	case size < old.Size:
		cut := old.Size - size
		events = b.report(events, Reduced, 0, old, cut, size)
		b.take(at, b.levelOf(old), cut)
	}
	return events
}

// Advance moves the clock to now, in a unit of the caller's choice, and removes the orders whose
// expiry has come: the earliest first, and the oldest first among equals. The clock never goes back,
// so an earlier time changes nothing.
func (b *Book) Advance(events []Event, now int64) []Event {
	for len(b.expiries.heap) > 0 && b.expiries.heap[0].time <= now {
		b.now = b.expiries.heap[0].time
		events = b.remove(events, b.expiries.heap[0].order, Expired)
	}
	b.now = max(b.now, now)
	return events
}

func isValidSize(size int64) bool { return size >= 1 && size <= MaxSize }

// fault is why an order must be rejected, or zero.
func (b *Book) fault(order *Order) Reason {
	limit := b.limits.PerOwner
	if order.Owner == Anonymous {
		limit = b.limits.Anonymous
	}
	switch {
	case !isValidSize(order.Size):
		return BadSize
	case !order.Side.isValid():
		return BadSide
	case order.Type > Market:
		return BadType
	case b.orders.find(order.Owner, order.ID) != none:
		return RepeatedID
	case int(b.orders.of(order.Owner).count) >= limit && order.Type.mayRest():
		return TooManyOrders
	}
	return 0
}

// enter handles a valid incoming order, and uses up its Size.
func (b *Book) enter(events []Event, order *Order) []Event {
	opposite := b.ladder(-order.Side)
	worst := rank(-order.Side, order.Price)
	if order.Type == Market {
		worst = math.MinInt64
	}
	switch {
	case order.Expiry != 0 && order.Expiry <= b.now:
		return b.report(events, Dropped, Expired, order, order.Size, 0)
	case order.Type == PostOnly && opposite.reaches(worst):
		return b.report(events, Dropped, WouldTrade, order, order.Size, 0)
	case order.Type == FillOrKill && !b.canFill(order, worst):
		return b.report(events, Dropped, Unfilled, order, order.Size, 0)
	}
	for opposite.reaches(worst) {
		events = b.meet(events, order, opposite.atDepth(0))
		if order.Size == 0 {
			return events
		}
	}
	if !order.Type.mayRest() {
		return b.report(events, Dropped, Unfilled, order, order.Size, 0)
	}
	b.rest(order)
	return b.report(events, Rested, 0, order, order.Size, order.Size)
}

// meet has an incoming order meet the first order of the opposite side's best level.
func (b *Book) meet(events []Event, order *Order, best *level) []Event {
	at := best.first
	resting := &b.orders.nodes[at].Order
	if isSelfTrade(order, resting) {
		return b.remove(events, at, SelfTrade)
	}
	return b.trade(events, order, at, best)
}

// trade has an incoming order take what it can of a resting order, which is in that queue.
func (b *Book) trade(events []Event, order *Order, at slot, queue *level) []Event {
	resting := &b.orders.nodes[at].Order
	size := min(order.Size, resting.Size)
	events = b.report(events, Traded, 0, resting, size, resting.Size-size)
	trade := &events[len(events)-1]
	trade.Taker, trade.TakerID = order.Owner, order.ID
	order.Size -= size
	b.take(at, queue, size)
	return events
}

func isSelfTrade(a, b *Order) bool { return a.Owner != Anonymous && a.Owner == b.Owner }

// canFill reports whether others offer an order's whole size at the worst rank or better.
func (b *Book) canFill(order *Order, worst int64) bool {
	wanted := order.Size
	for resting := range b.Orders(-order.Side) {
		if wanted <= 0 || rank(resting.Side, resting.Price) < worst {
			break
		}
		if !isSelfTrade(order, &resting) {
			wanted -= resting.Size
		}
	}
	return wanted <= 0
}

func (b *Book) remove(events []Event, at slot, reason Reason) []Event {
	order := &b.orders.nodes[at].Order
	events = b.report(events, Removed, reason, order, order.Size, 0)
	b.take(at, b.levelOf(order), order.Size)
	return events
}

// rest puts an order at the back of the queue at its price.
func (b *Book) rest(order *Order) {
	at := b.orders.add(order)
	queue := b.levelOf(order)
	queue.size += order.Size
	queue.push(b.orders.nodes, atPrice, at)
	if order.Expiry != 0 {
		b.expiries.add(b.orders.nodes, at)
	}
}

// take takes units from a resting order, which is in that queue. With none left it is gone.
func (b *Book) take(at slot, queue *level, size int64) {
	order := &b.orders.nodes[at]
	queue.size -= size
	order.Size -= size
	if order.Size > 0 {
		return
	}
	queue.unlink(b.orders.nodes, atPrice, at)
	if queue.count == 0 {
		b.ladder(order.Side).close(queue.rank)
	}
	if order.Expiry != 0 {
		b.expiries.remove(b.orders.nodes, at)
	}
	b.orders.remove(at)
}

// ladder is a valid side's levels.
func (b *Book) ladder(side Side) *ladder { return &b.ladders[side>>1&1] }

func (b *Book) levelOf(order *Order) *level {
	return b.ladder(order.Side).open(rank(order.Side, order.Price))
}
