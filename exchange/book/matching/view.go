package matching

import "iter"

// Level is all that rests at one price.
type Level struct {
	Price, Size int64
	Orders      int
}

// Level returns a side's level with that many better ones, so 0 is the best quote. Prices at which
// nothing rests do not count. It reports false if the side has no such level.
func (b *Book) Level(side Side, depth int) (Level, bool) {
	if depth < 0 || depth >= b.countLevels(side) {
		return Level{}, false
	}
	l := b.ladder(side).atDepth(depth)
	return Level{rank(side, l.rank), l.size, int(l.count)}, true
}

// Find returns a resting order, or false if there is none.
func (b *Book) Find(owner Owner, id uint64) (Order, bool) {
	at := b.orders.find(owner, id)
	return b.orders.nodes[at].Order, at != none
}

// Ahead returns a resting order's place in the queue, as the units before it at its price, or false
// if there is no such order. It takes time in proportion to the orders before it.
func (b *Book) Ahead(owner Owner, id uint64) (units int64, isResting bool) {
	at := b.orders.find(owner, id)
	if at == none {
		return 0, false
	}
	nodes := b.orders.nodes
	for at = nodes[at].links[atPrice].previous; at != none; at = nodes[at].links[atPrice].previous {
		units += nodes[at].Size
	}
	return units, true
}

// Orders yields a side's resting orders in the order in which they would trade. The book must not
// change meanwhile.
func (b *Book) Orders(side Side) iter.Seq[Order] {
	return func(yield func(Order) bool) {
		for depth := range b.countLevels(side) {
			if !b.walk(b.ladder(side).atDepth(depth).list, atPrice, yield) {
				return
			}
		}
	}
}

// OrdersOf yields an owner's resting orders, the oldest first. The book must not change meanwhile.
func (b *Book) OrdersOf(owner Owner) iter.Seq[Order] {
	return func(yield func(Order) bool) { b.walk(b.orders.of(owner), ofOwner, yield) }
}

// walk yields a list's orders, and reports whether it reached the end.
func (b *Book) walk(l list, t thread, yield func(Order) bool) bool {
	for at := l.first; at != none; at = b.orders.nodes[at].links[t].next {
		if !yield(b.orders.nodes[at].Order) {
			return false
		}
	}
	return true
}

// countLevels is zero for a side that is not valid.
func (b *Book) countLevels(side Side) int {
	if !side.isValid() {
		return 0
	}
	return len(b.ladder(side).rungs)
}
