package matching

// Execute repeats a recorded trade, which need not have gone to the oldest order. An anonymous order
// of that side takes up to size units: from every owner's order that stands before the anonymous
// order with that ID, then from that order, and then as if immediate-or-cancel at that price.
func (b *Book) Execute(events []Event, id uint64, side Side, price, size int64) []Event {
	order := Order{ID: id, Side: side, Price: price, Size: size, Type: ImmediateOrCancel}
	reason := b.fault(&order)
	if reason != 0 && reason != RepeatedID {
		return b.report(events, Rejected, reason, &order, size, 0)
	}
	order.ID = 0
	named := b.orders.find(Anonymous, id)
	if resting := &b.orders.nodes[named].Order; named != none && resting.Side == -side && resting.Price == price {
		for at := none; at != named && order.Size > 0; {
			var queue *level
			at, queue = b.firstOwnedOr(named, -side)
			events = b.trade(events, &order, at, queue)
		}
	}
	if order.Size == 0 {
		return events
	}
	return b.enter(events, &order)
}

// firstOwnedOr returns a side's first order that is not anonymous, or the named one if that comes sooner.
func (b *Book) firstOwnedOr(named slot, side Side) (slot, *level) {
	for depth := 0; ; depth++ {
		queue := b.ladder(side).atDepth(depth)
		for at := queue.first; at != none; at = b.orders.nodes[at].links[atPrice].next {
			if at == named || b.orders.nodes[at].Owner != Anonymous {
				return at, queue
			}
		}
	}
}
