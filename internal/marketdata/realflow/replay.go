package realflow

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/present/words"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Book is a real book, cut into ticks for episodes of one length.
type Book struct {
	changes     []float64
	sessions    []session // those with room for an episode
	tickSeconds float64
	ticks       int
	// Length is that of a flow with as many places for a window to start.
	Length int
}

type session struct {
	from          float64 // in seconds
	before, ticks int     // the places to start in earlier sessions, and its length
}

// NewBook takes the numbers of [LoadBook].
func NewBook(numbers []float64, tickSeconds float64, ticks int) (*Book, error) {
	changes, spans, isBook := split(numbers)
	if !isBook || !(tickSeconds > 0) || ticks < 1 {
		return nil, errors.New("it is not a real book")
	}
	b := &Book{changes: changes, tickSeconds: tickSeconds, ticks: ticks}
	starts, longest := 0, 0.0
	for _, span := range spans {
		length := math.Floor((span[1]-span[0])/tickSeconds) + 1
		if float64(starts)+length > MaxOrders {
			return nil, fmt.Errorf("it lasts more than the limit of %s; raise noise.tick_seconds", words.Plural(MaxOrders, "tick"))
		}
		longest = max(longest, length)
		if int(length) >= ticks {
			b.sessions = append(b.sessions, session{span[0], starts, int(length)})
			starts += int(length) - ticks + 1
		}
	}
	if starts == 0 {
		return nil, fmt.Errorf("its longest session has %s of %v s, too few for an episode of %s; lower ticks or noise.tick_seconds",
			words.Plural(int(longest), "tick"), tickSeconds, words.Plural(ticks, "tick"))
	}
	b.Length = starts + ticks - 1
	return b, nil
}

func (b *Book) count() int { return len(b.changes) / changeWidth }

func (b *Book) change(i int) []float64 { return b.changes[i*changeWidth:][:changeWidth] }

// Window is a place in a real book, which moves on a tick at a time.
type Window struct {
	book       *Book
	from       float64 // when its session began
	tick, next int     // of the session, and the first change that has not been sent
}

// place is a change's time in the ticks of the window's session.
func (w *Window) place(i int) float64 {
	return (w.book.change(i)[timeAt] - w.from) / w.book.tickSeconds
}

// Window returns the one with that many places to start before it.
func (b *Book) Window(start int) Window {
	s := b.sessions[sort.Search(len(b.sessions), func(i int) bool { return b.sessions[i].before > start })-1]
	w := Window{book: b, from: s.from, tick: start - s.before}
	w.next = sort.Search(b.count(), func(i int) bool { return w.place(i) >= float64(w.tick) })
	return w
}

// Describe measures the book for a run. The volume of a tick is what was bought less what was sold.
func (b *Book) Describe(f *Flow) *pb.RealFlow {
	var volumes []float64
	changes := 0
	for _, s := range b.sessions {
		w, first := b.Window(s.before), len(volumes)
		volumes = append(volumes, make([]float64, s.ticks)...)
		for i := w.next; i < b.count() && w.place(i) < float64(s.ticks); i++ {
			changes++
			if c := b.change(i); marketdata.MessageKind(c[kindAt]) == marketdata.Execute {
				volumes[first+int(w.place(i))] -= c[sizeAt]
			}
		}
	}
	d := (&Flow{Numbers: volumes[:b.Length], Checksum: f.Checksum}).Describe(b.ticks)
	d.TickSize, d.ChangesPerTick = f.TickSize, float64(changes)/float64(len(volumes))
	return d
}

// Openings returns the orders that rest as each lane's window opens, the oldest first.
func (b *Book) Openings(windows []Window) []bookrow.Order {
	lanes := make([]int, len(windows))
	for lane := range lanes {
		lanes[lane] = lane
	}
	slices.SortFunc(lanes, func(a, b int) int { return cmp.Compare(windows[a].next, windows[b].next) })
	resting, byLane, next := map[uint64]bookrow.Order{}, make([][]bookrow.Order, len(windows)), 0
	for _, lane := range lanes {
		for ; next < windows[lane].next; next++ {
			switch c := b.change(next); {
			case marketdata.MessageKind(c[kindAt]) == marketdata.Clear:
				clear(resting)
			case c[leftAt] == 0:
				delete(resting, uint64(c[idAt]))
			default:
				row := rowOf(c, bookrow.Limit)
				row.Size = c[leftAt]
				resting[row.ID] = row
			}
		}
		for _, id := range slices.Sorted(maps.Keys(resting)) {
			row := resting[id]
			row.Lane = uint32(lane)
			byLane[lane] = append(byLane[lane], row)
		}
	}
	return slices.Concat(byLane...)
}

func rowOf(change []float64, action bookrow.Action) bookrow.Order {
	size := change[sizeAt]
	return bookrow.Order{Action: action, Side: int8(math.Copysign(1, size)), ID: uint64(change[idAt]), Price: change[priceAt], Size: math.Abs(size)}
}

// AppendTick adds the rows of the window's next tick.
func (w *Window) AppendTick(rows []bookrow.Order, lane int) []bookrow.Order {
	const lastDelay = 1 - 0x1p-24
	for ; w.next < w.book.count() && w.place(w.next) < float64(w.tick+1); w.next++ {
		c := w.book.change(w.next)
		send := func(action bookrow.Action, side int8) {
			row := rowOf(c, action)
			row.Lane, row.Side, row.Delay = uint32(lane), side*row.Side, float32(min(w.place(w.next)-float64(w.tick), lastDelay))
			rows = append(rows, row)
		}
		switch marketdata.MessageKind(c[kindAt]) {
		case marketdata.Clear: // after the session's last trade, in its last tick
			w.from = math.Inf(-1)
			return rows
		case marketdata.Add:
			send(bookrow.Limit, 1)
		case marketdata.Execute:
			send(bookrow.Execute, -1)
		case marketdata.Cancel:
			if c[leftAt] > 0 {
				send(bookrow.Reduce, 1)
			}
		}
		// An order leaves when it did in the file, even if another took its fill.
		if c[leftAt] == 0 {
			send(bookrow.Cancel, 1)
		}
	}
	w.tick++
	return rows
}
