package bookrow

import (
	"math"
	"strings"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// plainNames turns an enum's names into words: BOOK_REASON_SELF_TRADE is self-trade, and 0 has none.
func plainNames(names map[int32]string, prefix string) (words [256]string) {
	for value, name := range names {
		words[value] = strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(name, prefix)), "_", "-")
	}
	words[0] = ""
	return words
}

var (
	actionNames = plainNames(pb.BookAction_name, "BOOK_ACTION_")
	kindNames   = plainNames(pb.BookEventKind_name, "BOOK_EVENT_KIND_")
	reasonNames = plainNames(pb.BookReason_name, "BOOK_REASON_")
)

func (a Action) String() string { return actionNames[a] }

func (k Kind) String() string { return kindNames[k] }

func (r Reason) String() string { return reasonNames[r] }

// SignedID is an id as users see it: those that the exchange picks, which begin at 2^63, count down from -1.
func SignedID(id uint64) int64 {
	if id > math.MaxInt64 {
		id ^= math.MaxInt64
	}
	return int64(id)
}

// UnsignedID is the inverse of SignedID.
func UnsignedID(id int64) uint64 { return uint64(SignedID(uint64(id))) }

// OffGrid is how far from a whole step a price may be, for the rounding of its sender's arithmetic.
const OffGrid = 1e-3

// StepsPerUnit is a whole number where it can be, so that 7 steps of 0.01 are 0.07 to the last bit.
func StepsPerUnit(tickSize float64) float64 {
	if whole := math.Round(1 / tickSize); 1/whole == tickSize {
		return whole
	}
	return 1 / tickSize
}
