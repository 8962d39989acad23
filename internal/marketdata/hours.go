package marketdata

import (
	"fmt"
	"regexp"
	"strconv"
	"time"
	_ "time/tzdata" // a static binary may run where the system has no zones
)

// Span is a stretch of time, in nanoseconds since 1970. It holds From, and what is before To.
type Span struct{ From, To int64 }

// Hours are the same part of every day. The zero Hours are the whole day.
type Hours struct {
	from, to int // minutes after midnight; to is the later, so it may be on the next day
	zone     *time.Location
}

// HoursForm says what [ParseHours] takes.
const HoursForm = `two times of day and their zone, such as "09:30-16:00 America/New_York"; without a zone they are UTC`

const minutesPerDay = 24 * 60

var hoursPattern = regexp.MustCompile(`^(\d\d?):([0-5]\d) ?- ?(\d\d?):([0-5]\d)(?: +(\S+))?$`)

// ParseHours takes an empty text for the whole day. Hours may run over midnight.
func ParseHours(text string) (h Hours, ok bool) {
	parts := hoursPattern.FindStringSubmatch(text)
	if parts == nil {
		return h, text == ""
	}
	minutes := func(at int) int {
		hour, _ := strconv.Atoi(parts[at])
		minute, _ := strconv.Atoi(parts[at+1])
		return 60*hour + minute
	}
	zone, err := time.LoadLocation(parts[5])
	h = Hours{minutes(1), minutes(3), zone}
	// "Local" would give another result on another machine.
	if err != nil || zone == time.Local || h.from >= minutesPerDay || h.to > minutesPerDay || h.from == h.to {
		return Hours{}, false
	}
	if h.to < h.from {
		h.to += minutesPerDay
	}
	return h, true
}

// String is empty for the whole day.
func (h Hours) String() string {
	if h.zone == nil {
		return ""
	}
	return fmt.Sprintf("%02d:%02d-%02d:%02d %s", h.from/60, h.from%60, (h.to/60-1)%24+1, h.to%60, h.zone)
}

// Zone is that of the hours, or UTC.
func (h Hours) Zone() *time.Location {
	if h.zone == nil {
		return time.UTC
	}
	return h.zone
}

// Within returns the parts of a span that are in the hours, in order.
func (h Hours) Within(span Span) (parts []Span) {
	if h.zone == nil {
		return []Span{span}
	}
	year, month, day := time.Unix(0, span.From).In(h.zone).Date()
	for day--; ; day++ {
		at := func(minutes int) int64 { return time.Date(year, month, day, 0, minutes, 0, 0, h.zone).UnixNano() }
		if at(h.from) >= span.To {
			return parts
		}
		if part := (Span{max(at(h.from), span.From), min(at(h.to), span.To)}); part.From < part.To {
			parts = append(parts, part)
		}
	}
}
