// Package levels rebuilds the price levels of one book from the events on its tape.
package levels

import (
	"cmp"
	"slices"

	"github.com/impactsim/impactsim/internal/data/bookrow"
)

// Level is the volume at a price.
type Level struct{ Price, Size float64 }

// Book has each side's levels, the best first. Its zero value is empty.
type Book struct{ Bids, Asks []Level }

// Apply takes a lane's next event, and reports whether it changed the book.
func (b *Book) Apply(e *bookrow.Event) bool {
	size := e.Size
	switch e.Kind {
	case bookrow.Rested:
	case bookrow.Traded, bookrow.Reduced, bookrow.Removed:
		size = -size
	case bookrow.Dropped, bookrow.Rejected:
		return false
	}
	side := &b.Asks
	if e.Side > 0 {
		side = &b.Bids
	}
	at, exists := slices.BinarySearchFunc(*side, e.Price, func(l Level, price float64) int { return int(e.Side) * cmp.Compare(price, l.Price) })
	if !exists {
		*side = slices.Insert(*side, at, Level{Price: e.Price})
	}
	(*side)[at].Size += size
	if (*side)[at].Size <= 0 {
		*side = slices.Delete(*side, at, at+1)
	}
	return true
}
