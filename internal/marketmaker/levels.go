package marketmaker

import (
	"slices"

	"github.com/impactsim/impactsim/internal/column"
)

// levels groups lanes by their count of buys. Lanes cluster within a few √t of each other, so
// there are far fewer levels to price than lanes.
type levels struct {
	buys   []int    // the distinct counts, ascending
	ofLane []uint16 // each lane's index into buys

	spareBuys []int
	moves     []uint16 // by old level and side: first whether any lane made that move, then where it leads
}

func newLevels(lanes int) *levels {
	return &levels{buys: []int{0}, ofLane: make([]uint16, lanes)}
}

// add counts one more trade in every lane.
func (l *levels) add(buy []byte) {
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
	for lane, level := range ofLane {
		ofLane[lane] = moves[2*uint32(level)+column.Bit(buy, lane)]
	}
	l.buys, l.spareBuys, l.moves = next, l.buys, moves
}
