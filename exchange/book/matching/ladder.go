package matching

// rank orders a side's prices from worst to best: it is the price for Buy, and its complement for
// Sell, which cannot overflow as a negation can. Applied to a rank, it gives the price back.
func rank(side Side, price int64) int64 { return price ^ int64(side>>1) }

// level is the queue of orders at one price.
type level struct {
	rank, size int64
	list
}

// ladder is the levels of one side that have orders.
type ladder struct {
	// rungs are sorted with the best last, since most changes are near it.
	rungs []rung
	// levels stay in place while rungs move. The first is always empty, and free lists the other empty ones.
	levels []level
	free   []int32
	// recent is the level last used for each rank modulo its length, which saves most searches.
	recent [64]int32
}

type rung struct {
	rank  int64
	level int32
}

func (l *ladder) reset() {
	*l = ladder{rungs: l.rungs[:0], levels: append(l.levels[:0], level{}), free: l.free[:0]}
}

func (l *ladder) copyFrom(other *ladder) {
	*l = ladder{append(l.rungs[:0], other.rungs...), append(l.levels[:0], other.levels...), append(l.free[:0], other.free...), other.recent}
}

// reaches reports whether there is a level of that rank or better.
func (l *ladder) reaches(rank int64) bool {
	return len(l.rungs) > 0 && l.rungs[len(l.rungs)-1].rank >= rank
}

// atDepth returns the level with that many better ones.
func (l *ladder) atDepth(depth int) *level { return &l.levels[l.rungs[len(l.rungs)-1-depth].level] }

// open returns the level of that rank. If that is a new one, the caller must put an order in it.
func (l *ladder) open(rank int64) *level {
	recent := &l.recent[uint64(rank)%uint64(len(l.recent))]
	if l.levels[*recent].rank != rank || l.levels[*recent].count == 0 {
		*recent = l.findOrAdd(rank)
	}
	return &l.levels[*recent]
}

func (l *ladder) findOrAdd(rank int64) int32 {
	i := l.search(rank)
	if i < len(l.rungs) && l.rungs[i].rank == rank {
		return l.rungs[i].level
	}
	if len(l.free) == 0 {
		l.free, l.levels = append(l.free, int32(len(l.levels))), append(l.levels, level{})
	}
	added := l.free[len(l.free)-1]
	l.free = l.free[:len(l.free)-1]
	l.levels[added].rank = rank
	l.rungs = append(l.rungs, rung{})
	copy(l.rungs[i+1:], l.rungs[i:])
	l.rungs[i] = rung{rank, added}
	return added
}

// close frees the level of that rank, which has lost its last order.
func (l *ladder) close(rank int64) {
	i := l.search(rank)
	l.free = append(l.free, l.rungs[i].level)
	l.rungs = append(l.rungs[:i], l.rungs[i+1:]...)
}

// search returns the index of the worst rung of that rank or better, or the number of rungs.
func (l *ladder) search(rank int64) int {
	// A scan of the best few is quicker than halving, whose branches cannot be predicted.
	const few = 24
	low, high := 0, len(l.rungs)
	for stop := max(high-few, 0); high > stop; high-- {
		if l.rungs[high-1].rank < rank {
			return high
		}
	}
	for low < high {
		middle := (low + high) / 2
		if l.rungs[middle].rank < rank {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}
