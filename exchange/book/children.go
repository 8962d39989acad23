package book

import (
	"math"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/exchange/internal/market"
)

// child is a part of a meta-order that its schedule has released, and that is not yet filled.
type child struct {
	id   uint64 // while it rests
	side matching.Side
	size int64
	due  int64 // the tick, on the book's clock, at which it crosses
}

// work is an executor's turn, in which its schedule releases a volume. A child rests at the best quote
// of its side, follows that quote, and crosses once it is due. What the book cannot fill is tried again.
func (l *lane) work(p *market.Participant, volume float64) {
	a, owner, tick := &l.accounts[p.Account], ownerOf(p.Account), l.now/momentsPerTick
	side := matching.Side(math.Copysign(1, volume))
	if volume != 0 {
		a.children = append(a.children, child{side: side, size: int64(math.Abs(volume)), due: tick + int64(p.Patience)})
	}
	kept := a.children[:0]
	for _, c := range a.children {
		if volume != 0 && c.side != side { // it has turned round, and would meet its own orders
			c.due = tick
		}
		if c.id != 0 {
			order, rests := l.book.Find(owner, c.id)
			if !rests {
				continue
			}
			c.size = order.Size
		}
		if c.due <= tick {
			l.cross(owner, &c)
		} else {
			l.join(owner, &c)
		}
		if last := len(kept) - 1; last >= 0 && c.id == 0 && kept[last].id == 0 && kept[last].side == c.side {
			kept[last].size += c.size
		} else if c.size > 0 {
			kept = append(kept, c)
		}
	}
	a.children = kept
}

func (l *lane) cross(owner matching.Owner, c *child) {
	l.scratch, c.id = l.book.Cancel(l.scratch, owner, c.id), 0
	if _, anyone := l.best(-c.side); !anyone {
		return
	}
	l.settle()
	a := &l.accounts[accountOf(owner)]
	before := a.taken
	l.submit(matching.Order{ID: l.freeID(), Size: min(c.size, matching.MaxSize), Owner: owner, Side: c.side, Type: matching.Market})
	l.settle()
	c.size -= a.taken - before
	l.events++
}

func (l *lane) join(owner matching.Owner, c *child) {
	price, _ := l.best(c.side)
	if opposite, exists := l.best(-c.side); exists && int64(c.side)*(price-opposite) >= 0 { // its own side is empty, and its last quote stale
		price = opposite - int64(c.side)
	}
	if c.id != 0 {
		l.scratch = l.book.Modify(l.scratch, owner, c.id, price, c.size)
		return
	}
	id := l.freeID()
	l.submit(matching.Order{ID: id, Price: price, Size: c.size, Owner: owner, Side: c.side})
	l.events++
	if _, rests := l.book.Find(owner, id); rests {
		c.id = id
	}
}
