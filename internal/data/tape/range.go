package tape

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Range is some episodes or ticks. It includes both ends.
type Range struct{ First, Last uint64 }

// All is every episode or tick.
var All = Range{0, math.MaxInt64}

// Has reports whether the range includes a number.
func (r Range) Has(number uint64) bool { return r.First <= number && number <= r.Last }

// Set reads "7", "7-20", "7-" or "-20", as the value of a flag.
func (r *Range) Set(text string) error {
	first, last, isRange := strings.Cut(text, "-")
	if !isRange {
		last = first
	}
	*r = All
	var faults [2]error
	if first != "" || !isRange {
		r.First, faults[0] = strconv.ParseUint(first, 10, 63)
	}
	if last != "" {
		r.Last, faults[1] = strconv.ParseUint(last, 10, 63)
	}
	if errors.Join(faults[:]...) != nil || r.First > r.Last {
		return errors.New("give a number such as 7, or a rising range such as 7-20, 7- or -20")
	}
	return nil
}

func (r *Range) String() string {
	first := strconv.FormatUint(r.First, 10)
	switch {
	case *r == All:
		return ""
	case r.Last == r.First:
		return first
	case r.Last == All.Last:
		return first + "-"
	default:
		return first + "-" + strconv.FormatUint(r.Last, 10)
	}
}

// Type names the value of a flag.
func (*Range) Type() string { return "RANGE" }
