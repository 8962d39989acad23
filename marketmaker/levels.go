package marketmaker

import (
	"slices"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
)

// levels groups lanes by their count of buys. Lanes cluster within a few √t of each other, so
// there are far fewer levels to price than lanes.
//
// While the levels are consecutive counts, a trade only adds its bit to a lane's level, which is
// ten times cheaper than regrouping. Some levels then have no lane.
type levels struct {
	buys   []int    // the distinct counts, ascending
	ofLane []uint16 // each lane's index into buys

	quickAdds int // how many more may go without regrouping
	spareBuys []int
	moves     []uint16 // by old level and side: first whether any lane made that move, then where it leads
}

const (
	quickAdds = 24
	// lanesPerEmptyLevel is about how many lanes cost as much to regroup as a level does to price and send.
	lanesPerEmptyLevel = 64
)

func newLevels(lanes int) *levels {
	return &levels{buys: []int{0}, ofLane: make([]uint16, lanes)}
}

// add counts one more trade in every lane.
func (l *levels) add(buy []byte) {
	if l.quickAdds == 0 {
		l.regroup(buy)
		return
	}
	l.quickAdds--
	l.buys = append(l.buys, l.buys[len(l.buys)-1]+1)
	kernel.AddBits(l.ofLane, buy)
}

// forget takes back a trade. A level that has no lane may be left with an impossible count.
func (l *levels) forget(buy []byte) {
	l.add(column.Not(buy, len(l.ofLane)))
	for i := range l.buys {
		l.buys[i]--
	}
}

func (l *levels) regroup(buy []byte) {
	moves := slices.Grow(l.moves[:0], 2*len(l.buys))[:2*len(l.buys)]
	clear(moves)
	ofLane := l.ofLane
	for lane, level := range ofLane {
		moves[2*uint32(level)+column.Bit(buy, lane)] = 1
	}
	next := l.spareBuys[:0]
	for move, made := range moves {
		if made == 0 {
			continue
		}
		if buys := l.buys[move/2] + move%2; len(next) == 0 || next[len(next)-1] != buys {
			next = append(next, buys)
		}
		moves[move] = uint16(len(next) - 1)
	}

	least, most := next[0], next[len(next)-1]
	if rows := most - least + 1 + quickAdds; rows <= column.MaxLanes && (rows-len(next))*lanesPerEmptyLevel <= len(ofLane) {
		for move, level := range moves {
			moves[move] = uint16(next[level] - least)
		}
		next, l.quickAdds = next[:0], quickAdds
		for buys := least; buys <= most; buys++ {
			next = append(next, buys)
		}
	}
	for lane, level := range ofLane {
		ofLane[lane] = moves[2*uint32(level)+column.Bit(buy, lane)]
	}
	l.buys, l.spareBuys, l.moves = next, l.buys, moves
}
