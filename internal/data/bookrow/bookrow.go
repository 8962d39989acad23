// Package bookrow is the rows of a book's tables, as book.proto describes them. A table is viewed in
// place, so it costs nothing to send or to read.
package bookrow

import (
	"fmt"
	"sort"
	"unsafe"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Order is one request to a book.
type Order struct {
	Lane            uint32
	Action          Action
	Side            int8
	Anchor          Anchor
	_               uint8
	ID              uint64
	Price, Size     float64
	Delay, Lifetime float32
}

// Event is one thing that happened to one order.
type Event struct {
	Lane              uint32
	Account, Taker    uint16
	Kind              Kind
	Side              int8
	Reason            Reason
	_                 [5]uint8
	Time              float64
	ID, TakerID       uint64
	Price, Size, Left float64
}

// Resting is one order in a book.
type Resting struct {
	Lane               uint32
	Side               int8
	_                  [3]uint8
	ID                 uint64
	Price, Size, Ahead float64
}

// Action is a [pb.BookAction].
type Action uint8

// The actions.
const (
	Limit Action = iota + 1
	PostOnly
	ImmediateOrCancel
	FillOrKill
	Market
	Cancel
	Modify
	CancelAll
	Reduce
	Execute
)

// Anchor is a [pb.PriceAnchor].
type Anchor uint8

// The anchors.
const (
	Absolute Anchor = iota
	Opposite
	Same
)

// Kind is a [pb.BookEventKind].
type Kind uint8

// The kinds of event.
const (
	Rested Kind = iota + 1
	Traded
	Reduced
	Removed
	Dropped
	Rejected
)

// Reason is a [pb.BookReason].
type Reason uint8

// Is reports whether it is that reason.
func (r Reason) Is(reason pb.BookReason) bool { return pb.BookReason(r) == reason }

// Row is any of the rows. Each begins with its lane.
type Row interface{ Order | Event | Resting }

// Bytes views rows as a table.
func Bytes[R Row](rows []R) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(rows))), len(rows)*int(unsafe.Sizeof(*new(R))))
}

// View is the inverse of Bytes, for a table that has been checked.
func View[R Row](table []byte) []R {
	count := len(table) / int(unsafe.Sizeof(*new(R)))
	if count == 0 {
		return nil
	}
	return unsafe.Slice((*R)(unsafe.Pointer(unsafe.SliceData(table))), count)
}

func laneOf[R Row](row *R) int { return int(*(*uint32)(unsafe.Pointer(row))) }

// Read is View for a table from elsewhere. It refuses one that is not whole rows in the order of that many lanes.
func Read[R Row](table []byte, lanes int) ([]R, error) {
	if size := int(unsafe.Sizeof(*new(R))); len(table)%size != 0 {
		return nil, fmt.Errorf("a table of %d bytes is not whole rows of %d", len(table), size)
	}
	rows, last := View[R](table), 0
	for i := range rows {
		lane := laneOf(&rows[i])
		if lane >= lanes {
			return nil, fmt.Errorf("row %d is for lane %d, but there are %d lanes", i, lane, lanes)
		}
		if lane < last {
			return nil, fmt.Errorf("row %d is for lane %d after one for lane %d, but rows must be in the order of their lanes", i, lane, last)
		}
		last = lane
	}
	return rows, nil
}

// Between returns the rows of the lanes from first to before end.
func Between[R Row](rows []R, first, end int) []R {
	from := func(lane int) int {
		return sort.Search(len(rows), func(i int) bool { return laneOf(&rows[i]) >= lane })
	}
	return rows[from(first):from(end)]
}
