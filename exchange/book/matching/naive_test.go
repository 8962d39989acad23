package matching

import (
	"cmp"
	"slices"
)

// naive is the package's rules at their plainest: one list of orders, the oldest first.
type naive struct {
	limits  Limits
	now     int64
	resting []Order
}

func (n *naive) event(kind EventKind, reason Reason, o Order, size, left int64) Event {
	return Event{Time: n.now, Kind: kind, Reason: reason, Owner: o.Owner, ID: o.ID, Side: o.Side, Price: o.Price, Size: size, Left: left}
}

func (n *naive) index(owner Owner, id uint64) int {
	return slices.IndexFunc(n.resting, func(o Order) bool { return o.Owner == owner && o.ID == id })
}

func (n *naive) where(keep func(Order) bool) []Order {
	return slices.DeleteFunc(slices.Clone(n.resting), func(o Order) bool { return !keep(o) })
}

func (n *naive) ordersOf(owner Owner) []Order {
	return n.where(func(o Order) bool { return o.Owner == owner })
}

func (n *naive) orders(side Side) []Order {
	orders := n.where(func(o Order) bool { return o.Side == side })
	slices.SortStableFunc(orders, func(a, b Order) int { return int(side) * cmp.Compare(b.Price, a.Price) })
	return orders
}

func (n *naive) remove(o Order, reason Reason) Event {
	i := n.index(o.Owner, o.ID)
	n.resting = slices.Delete(n.resting, i, i+1)
	return n.event(Removed, reason, o, o.Size, 0)
}

func (n *naive) submit(o Order) (events []Event) {
	refuse := func(kind EventKind, reason Reason) []Event {
		return append(events, n.event(kind, reason, o, o.Size, 0))
	}
	isOwn := func(other Order) bool { return other.Owner == o.Owner && o.Owner != Anonymous }
	mayRest := slices.Contains([]Type{Limit, PostOnly}, o.Type)
	limit := map[bool]int{true: n.limits.Anonymous, false: n.limits.PerOwner}[o.Owner == Anonymous]
	var within []Order
	var offered int64
	for _, other := range n.orders(-o.Side) {
		if o.Type == Market || o.Side == Buy && other.Price <= o.Price || o.Side == Sell && other.Price >= o.Price {
			within = append(within, other)
			if !isOwn(other) {
				offered += other.Size
			}
		}
	}
	switch {
	case o.Size <= 0 || o.Size > 1<<32:
		return refuse(Rejected, BadSize)
	case o.Side != Buy && o.Side != Sell:
		return refuse(Rejected, BadSide)
	case !mayRest && !slices.Contains([]Type{ImmediateOrCancel, FillOrKill, Market}, o.Type):
		return refuse(Rejected, BadType)
	case n.index(o.Owner, o.ID) >= 0:
		return refuse(Rejected, RepeatedID)
	case mayRest && len(n.ordersOf(o.Owner)) == limit:
		return refuse(Rejected, TooManyOrders)
	case o.Expiry != 0 && n.now >= o.Expiry:
		return refuse(Dropped, Expired)
	case o.Type == PostOnly && len(within) > 0:
		return refuse(Dropped, WouldTrade)
	case o.Type == FillOrKill && offered < o.Size:
		return refuse(Dropped, Unfilled)
	}
	for _, other := range within {
		if isOwn(other) {
			events = append(events, n.remove(other, SelfTrade))
			continue
		}
		size := min(o.Size, other.Size)
		trade := n.event(Traded, 0, other, size, other.Size-size)
		trade.Taker, trade.TakerID = o.Owner, o.ID
		events = append(events, trade)
		n.resting[n.index(other.Owner, other.ID)].Size -= size
		n.resting = n.where(func(o Order) bool { return o.Size > 0 })
		o.Size -= size
		if o.Size == 0 {
			return events
		}
	}
	if !mayRest {
		return refuse(Dropped, Unfilled)
	}
	n.resting = append(n.resting, o)
	return append(events, n.event(Rested, 0, o, o.Size, o.Size))
}

func (n *naive) cancel(which func(Order) bool) (events []Event) {
	for _, o := range n.where(which) {
		events = append(events, n.remove(o, Cancelled))
	}
	return events
}

func (n *naive) modify(owner Owner, id uint64, price, size int64) []Event {
	i := n.index(owner, id)
	if i < 0 {
		return nil
	}
	old, changed := n.resting[i], n.resting[i]
	changed.Price, changed.Size = price, size
	switch {
	case size <= 0 || size > 1<<32:
		return []Event{n.event(Rejected, BadSize, changed, size, old.Size)}
	case changed == old:
		return nil
	case price == old.Price && size < old.Size:
		n.resting[i] = changed
		return []Event{n.event(Reduced, 0, old, old.Size-size, size)}
	}
	removal := n.remove(old, Replaced)
	return append([]Event{removal}, n.submit(changed)...)
}

func (n *naive) advance(now int64) (events []Event) {
	due := n.where(func(o Order) bool { return o.Expiry != 0 && o.Expiry <= now })
	slices.SortStableFunc(due, func(a, b Order) int { return cmp.Compare(a.Expiry, b.Expiry) })
	for _, o := range due {
		event := n.remove(o, Expired)
		event.Time = o.Expiry
		events = append(events, event)
	}
	n.now = max(n.now, now)
	return events
}
