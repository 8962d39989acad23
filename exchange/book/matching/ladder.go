package matching

// rank orders a side's prices from worst to best: it is the price for Buy, and its complement for
// Sell, which cannot overflow as a negation can. Applied to a rank, it gives the price back.
func rank(side Side, price int64) int64 { return price ^ int64(side>>1) }

// level is the queue of orders at one price.
type level struct {
	rank, size int64
	list
}

// ladder is the levels of one side that have orders. The best is last, since most changes are near it.
type ladder []level

// reaches reports whether there is a level of that rank or better.
func (l ladder) reaches(rank int64) bool { return len(l) > 0 && l[len(l)-1].rank >= rank }

// search returns the index of the worst level of that rank or better, or len(l).
func (l ladder) search(rank int64) int {
	// Strides that double from the best level, and then halving, leave a few levels to scan.
	const few = 16
	low, high := len(l)-few, len(l)
	for stride := few; low > 0 && l[low].rank >= rank; stride *= 2 {
		low, high = low-stride, low
	}
	low = max(low, 0)
	for high-low > few {
		middle := (low + high) / 2
		if l[middle].rank >= rank {
			high = middle
		} else {
			low = middle
		}
	}
	for high > low && l[high-1].rank >= rank {
		high--
	}
	return high
}

// open returns the level of that rank, which it adds if need be.
func (l *ladder) open(rank int64) *level {
	i := l.search(rank)
	if i == len(*l) || (*l)[i].rank != rank {
		*l = append(*l, level{})
		copy((*l)[i+1:], (*l)[i:])
		(*l)[i] = level{rank: rank}
	}
	return &(*l)[i]
}

func (l *ladder) close(i int) { *l = append((*l)[:i], (*l)[i+1:]...) }
