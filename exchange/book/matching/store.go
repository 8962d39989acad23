package matching

import "math/bits"

// slot is an index into a store's nodes. With no pointers in them, the garbage collector skips a
// book's contents, and a copy is a few block moves.
type slot int32

// none is the first node, which holds no order.
const none slot = 0

// node is a resting order, with its links.
type node struct {
	Order
	links [2]struct{ previous, next slot }
	// chain is the next node in its bucket, or the next free one.
	chain     slot
	heapIndex int32
}

// thread picks one of the two lists that each order is in.
type thread int

const (
	atPrice thread = iota
	ofOwner
)

// list is a doubly linked list of nodes, the oldest first.
type list struct {
	first, last slot
	count       int32
}

func (l *list) push(nodes []node, t thread, at slot) {
	links := &nodes[at].links[t]
	links.previous, links.next = l.last, none
	if l.last == none {
		l.first = at
	} else {
		nodes[l.last].links[t].next = at
	}
	l.last = at
	l.count++
}

func (l *list) unlink(nodes []node, t thread, at slot) {
	links := nodes[at].links[t]
	// The node none absorbs the writes at the list's ends, which saves two unpredictable branches.
	nodes[links.previous].links[t].next = links.next
	nodes[links.next].links[t].previous = links.previous
	first, last := l.first, l.last
	if first == at {
		first = links.next
	}
	if last == at {
		last = links.previous
	}
	l.first, l.last = first, last
	l.count--
}

// store holds the resting orders, and finds them by owner and ID.
type store struct {
	nodes   []node
	free    slot
	buckets []slot // a power of two of them
	owners  []list
}

// bucketsPerNode keeps most chains empty.
const bucketsPerNode = 4

func (s *store) reset() {
	s.nodes, s.free, s.owners = append(s.nodes[:0], node{}), none, s.owners[:0]
	if s.buckets == nil {
		s.buckets = make([]slot, 4*bucketsPerNode)
	}
	clear(s.buckets)
}

func (s *store) copyFrom(other *store) {
	s.nodes, s.free = append(s.nodes[:0], other.nodes...), other.free
	s.buckets = append(s.buckets[:0], other.buckets...)
	s.owners = append(s.owners[:0], other.owners...)
}

// bucket hashes by multiplying with 2^64 over the golden ratio, which spreads consecutive IDs evenly.
func (s *store) bucket(owner Owner, id uint64) *slot {
	const golden, ownerStep = 0x9e3779b97f4a7c15, 0xd1b54a32d192ed03
	i, _ := bits.Mul64(id*golden+uint64(owner)*ownerStep, uint64(len(s.buckets)))
	return &s.buckets[i]
}

func (s *store) find(owner Owner, id uint64) slot {
	at := *s.bucket(owner, id)
	for at != none && (s.nodes[at].ID != id || s.nodes[at].Owner != owner) {
		at = s.nodes[at].chain
	}
	return at
}

// of returns an owner's orders.
func (s *store) of(owner Owner) list {
	if int(owner) >= len(s.owners) {
		return list{}
	}
	return s.owners[owner]
}

func (s *store) add(order *Order) slot {
	if s.free == none {
		s.grow()
	}
	at := s.free
	s.free = s.nodes[at].chain
	s.nodes[at].Order = *order
	s.index(at)
	for int(order.Owner) >= len(s.owners) {
		s.owners = append(s.owners, list{})
	}
	s.owners[order.Owner].push(s.nodes, ofOwner, at)
	return at
}

// grow adds a free node, when every node is in use.
func (s *store) grow() {
	if bucketsPerNode*len(s.nodes) > len(s.buckets) {
		s.buckets = make([]slot, 2*len(s.buckets))
		for at := none + 1; int(at) < len(s.nodes); at++ {
			s.index(at)
		}
	}
	s.free = slot(len(s.nodes))
	s.nodes = append(s.nodes, node{})
}

func (s *store) index(at slot) {
	n := &s.nodes[at]
	bucket := s.bucket(n.Owner, n.ID)
	n.chain, *bucket = *bucket, at
}

func (s *store) remove(at slot) {
	n := &s.nodes[at]
	s.owners[n.Owner].unlink(s.nodes, ofOwner, at)
	link := s.bucket(n.Owner, n.ID)
	for *link != at {
		link = &s.nodes[*link].chain
	}
	*link = n.chain
	n.chain, s.free = s.free, at
}
