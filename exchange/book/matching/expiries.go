package matching

// expiries is a binary heap of the resting orders that expire, with the next to do so on top.
// container/heap would allocate for each entry.
type expiries struct {
	heap  []expiry
	added uint64
}

type expiry struct {
	time     int64
	sequence uint64
	order    slot
}

func (e expiry) isBefore(other expiry) bool {
	return e.time < other.time || e.time == other.time && e.sequence < other.sequence
}

func (e *expiries) add(nodes []node, at slot) {
	e.added++
	e.heap = append(e.heap, expiry{})
	e.settle(nodes, len(e.heap)-1, expiry{nodes[at].Expiry, e.added, at})
}

func (e *expiries) remove(nodes []node, at slot) {
	hole, last := int(nodes[at].heapIndex), e.heap[len(e.heap)-1]
	e.heap = e.heap[:len(e.heap)-1]
	if hole < len(e.heap) {
		e.settle(nodes, hole, last)
	}
}

// settle moves a hole up or down to where the entry belongs, and puts the entry in it.
func (e *expiries) settle(nodes []node, hole int, entry expiry) {
	heap := e.heap
	fill := func(with expiry) {
		heap[hole] = with
		nodes[with.order].heapIndex = int32(hole)
	}
	for parent := (hole - 1) / 2; hole > 0 && entry.isBefore(heap[parent]); parent = (hole - 1) / 2 {
		fill(heap[parent])
		hole = parent
	}
	for child := 2*hole + 1; child < len(heap); child = 2*hole + 1 {
		if child+1 < len(heap) && heap[child+1].isBefore(heap[child]) {
			child++
		}
		if entry.isBefore(heap[child]) {
			break
		}
		fill(heap[child])
		hole = child
	}
	fill(entry)
}
