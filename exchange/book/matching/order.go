package matching

import "strconv"

// Side is the sign of an order's volume, so -side is the other side.
type Side int8

// The sides. Zero is neither.
const (
	Buy  Side = 1
	Sell Side = -1
)

func (s Side) String() string { return name([]string{"sell", "", "buy"}, int(s)+1, int(s)) }

// isValid is s == Buy || s == Sell, without a branch that would be a coin toss.
func (s Side) isValid() bool { return (s+1)&^2 == 0 }

// Type says when an order may trade, and whether it may rest in the book.
type Type uint8

// The types of order.
const (
	Limit             Type = iota // trades at its price or better, and what is left rests
	PostOnly                      // rests whole, or is dropped if its price reaches the other side
	ImmediateOrCancel             // trades at its price or better, and what is left is dropped
	FillOrKill                    // trades in full at its price or better, or is dropped and changes nothing
	Market                        // trades at any price, and what is left is dropped
)

func (t Type) String() string {
	return name([]string{"limit", "post-only", "immediate-or-cancel", "fill-or-kill", "market"}, int(t), int(t))
}

func (t Type) mayRest() bool { return t == Limit || t == PostOnly }

// Owner is a participant. Number them from 1 up: a book keeps 12 bytes for each up to the highest.
type Owner uint16

// Anonymous stands for any number of unknown participants, so its orders may trade with each other.
const Anonymous Owner = 0

// MaxSize is the largest order, in units. It keeps any sum of sizes within an int64.
const MaxSize int64 = 1 << 32

// Order is an offer to buy or sell.
type Order struct {
	// ID is chosen by the owner, and must differ from those of the owner's resting orders.
	ID uint64
	// Price is in ticks, and may be any int64. A market order ignores it.
	Price int64
	// Size is in units, from 1 to MaxSize. For a resting order it is what is left.
	Size int64
	// Expiry is the time, on the clock of [Book.Advance], from which it cannot trade. Zero means never.
	Expiry int64
	Owner  Owner
	Side   Side
	Type   Type
}

// name returns names[i], or the value in figures if it has no name.
func name(names []string, i, value int) string {
	if i < 0 || i >= len(names) || names[i] == "" {
		return strconv.Itoa(value)
	}
	return names[i]
}
