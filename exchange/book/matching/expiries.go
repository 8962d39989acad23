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
	e.raise(nodes, len(e.heap)-1, expiry{nodes[at].Expiry, e.added, at})
}

// remove sinks the hole to the bottom, where the last entry is likely to belong.
func (e *expiries) remove(nodes []node, at slot) {
	hole, heap := int(nodes[at].heapIndex), e.heap
	last := len(heap) - 1
	if e.heap = heap[:last]; hole == last {
		return
	}
	for child := 2*hole + 1; child < last; child = 2*hole + 1 {
		// Times are positive, so the sign picks the earlier child without a branch that would be a coin toss.
		if lead := heap[child+1].time - heap[child].time; lead != 0 {
			child += int(uint64(lead) >> 63)
		} else if heap[child+1].sequence < heap[child].sequence {
			child++
		}
		if child == last {
			break
		}
		heap[hole] = heap[child]
		nodes[heap[child].order].heapIndex, hole = int32(hole), child
	}
	e.raise(nodes, hole, heap[last])
}

// raise moves a hole up to where the entry belongs, and puts the entry in it.
func (e *expiries) raise(nodes []node, hole int, entry expiry) {
	heap := e.heap
	for parent := (hole - 1) / 2; hole > 0 && entry.isBefore(heap[parent]); parent = (hole - 1) / 2 {
		heap[hole] = heap[parent]
		nodes[heap[parent].order].heapIndex, hole = int32(hole), parent
	}
	heap[hole] = entry
	nodes[entry.order].heapIndex = int32(hole)
}
