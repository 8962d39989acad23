package delimited

import (
	"bytes"
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a static binary may run where the system has no zones
)

// Units are the units of a time that is a number, longest first. Each is a thousandth of the last.
var Units = []string{"s", "ms", "us", "ns"}

// A number is a time since 1970 in the one unit that puts it between these, in 1980 and 2100.
const (
	earliestSecond = 315532800
	latestSecond   = 4102444800
)

// Clock reads a file's times.
type Clock struct {
	Mark      Mark
	Unit      string         // one of Units; "" finds it from each number's size
	Date      time.Time      // if not zero, a time of day or a small number counts from this day's midnight
	Zone      *time.Location // of times that name none; nil is UTC
	DateOrder string         // "dmy" or "mdy", for dates such as 01/02/2024

	// What it has met.
	MetUnits               [4]bool
	MetText, MetDay, Local bool
}

var (
	errNotTime   = errors.New("is not a time; write it as 2024-01-31T09:30:00Z or as a number since 1970")
	errUnit      = errors.New("is not a time since 1970 in s, ms, us or ns; give --time-unit, and --date if it counts from midnight")
	errNoDate    = errors.New("is a time of day; give --date, or a date column")
	errDateOrder = errors.New("may have the day or the month first; give --date-order dmy or mdy")
	errRange     = errors.New("is not between the years 1700 and 2200; check --time-unit")
)

// Parse returns nanoseconds since 1970. Its errors read on from the cell's text.
func (c *Clock) Parse(cell []byte) (int64, error) {
	if instant, ok := c.parseISO(cell); ok {
		c.MetText = true
		return instant, nil
	}
	if number, ok := c.Mark.Parse(cell); ok {
		return c.fromNumber(number)
	}
	return c.parseText(string(cell))
}

func (c *Clock) fromNumber(number Decimal) (int64, error) {
	for i, unit := range Units {
		if c.Unit != "" && c.Unit != unit {
			continue
		}
		nanoseconds, _, fits := number.Scaled(9 - 3*i)
		switch seconds := nanoseconds / 1e9; {
		case !fits:
		case !c.Date.IsZero() && nanoseconds >= 0 && seconds < 2*86400 && (c.Unit != "" || i == 0):
			c.MetDay = true
			return c.local(c.Date.Year(), int(c.Date.Month()), c.Date.Day(), int(seconds), int(nanoseconds%1e9)), nil
		case c.Unit != "" || (seconds >= earliestSecond && seconds < latestSecond):
			c.MetUnits[i] = true
			return nanoseconds, nil
		}
	}
	if c.Unit != "" {
		return 0, errRange
	}
	return 0, errUnit
}

func (c *Clock) local(year, month, day, second, nanosecond int) int64 {
	zone := c.Zone
	if c.Local = true; zone == nil {
		zone = time.UTC
	}
	return time.Date(year, time.Month(month), day, 0, 0, second, nanosecond, zone).UnixNano()
}

// parseISO reads 2024-01-31T09:30:00, with a space for the T, a fraction and a zone if need be.
func (c *Clock) parseISO(text []byte) (int64, bool) {
	if len(text) < 19 || text[4] != '-' || text[7] != '-' || text[13] != ':' || text[16] != ':' || (text[10]|0x20 != 't' && text[10] != ' ') {
		return 0, false
	}
	year, month, day := digits(text[:4]), digits(text[5:7]), digits(text[8:10])
	hour, minute, second := digits(text[11:13]), digits(text[14:16]), digits(text[17:19])
	if year < 1700 || year > 2200 || month < 1 || month > 12 || day < 1 || min(hour, minute, second) < 0 || hour > 23 || minute > 59 || second > 60 {
		return 0, false
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if day > 28 && midnight.Day() != day {
		return 0, false
	}
	second += 3600*hour + 60*minute
	rest, nanosecond := text[19:], 0
	if len(rest) > 0 && (rest[0] == '.' || rest[0] == ',') {
		rest = rest[1:]
		for worth := int(1e8); len(rest) > 0 && rest[0]-'0' <= 9; rest, worth = rest[1:], worth/10 {
			nanosecond += int(rest[0]-'0') * worth
		}
	}
	if len(rest) == 0 {
		return c.local(year, month, day, second, nanosecond), true
	}
	offset, ok := zoneOffset(rest)
	return midnight.UnixNano() + int64(second-offset)*1e9 + int64(nanosecond), ok
}

func zoneOffset(text []byte) (seconds int, ok bool) {
	if len(text) == 1 {
		return 0, text[0]|0x20 == 'z'
	}
	text = bytes.TrimSpace(text)
	if name := string(text); name == "UTC" || name == "GMT" || name == "Z" {
		return 0, true
	}
	text = bytes.TrimSuffix(text, []byte(" UTC"))
	if len(text) < 3 || (text[0] != '+' && text[0] != '-') {
		return 0, false
	}
	rest := bytes.TrimPrefix(text[3:], []byte(":"))
	hours, minutes := digits(text[1:3]), digits(rest)
	if seconds = 3600*hours + 60*minutes; text[0] == '-' {
		seconds = -seconds
	}
	return seconds, hours >= 0 && hours < 24 && minutes >= 0 && minutes < 60 && (len(rest) == 0 || len(rest) == 2)
}

// digits is negative unless the text is all digits.
func digits(text []byte) (value int) {
	for _, b := range text {
		if b-'0' > 9 {
			return -1
		}
		value = value*10 + int(b-'0')
	}
	return value
}

var (
	datePattern  = regexp.MustCompile(`^(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)|(\d\d?)([-/.])(\d\d?)[-/.](\d{4}))(?:[ TD_,-]+|$)`)
	monthPattern = regexp.MustCompile(`^(?:(\d\d?)[- ]([A-Za-z]{3})[a-z]*|([A-Za-z]{3})[a-z]* (\d\d?),?)[- ](\d{4})`)
	timePattern  = regexp.MustCompile(`^(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?([AaPp][Mm])?(.*)$`)
)

// parseText rewrites the rarer forms as ISO.
func (c *Clock) parseText(text string) (int64, error) {
	two := func(number string) string { return strings.Repeat("0", 2-len(number)) + number }
	var date string
	if parts := monthPattern.FindStringSubmatch(text); parts != nil {
		month, err := time.Parse("Jan", parts[2]+parts[3])
		if err != nil {
			return 0, errNotTime
		}
		text = parts[5] + month.Format("-01-") + parts[1] + parts[4] + text[len(parts[0]):]
	}
	if parts := datePattern.FindStringSubmatch(text); parts != nil {
		year, month, day := parts[1]+parts[4]+parts[10], parts[2]+parts[5]+parts[9], parts[3]+parts[6]+parts[7]
		if parts[10] != "" && c.DateOrder == "" {
			return 0, errDateOrder
		} else if parts[10] != "" && c.DateOrder == "mdy" {
			month, day = day, month
		}
		date, text = year+"-"+two(month)+"-"+two(day), text[len(parts[0]):]
		if text == "" {
			text = "00:00"
		}
	}
	parts := timePattern.FindStringSubmatch(text)
	if parts == nil {
		return 0, errNotTime
	}
	if date == "" && c.Date.IsZero() {
		return 0, errNoDate
	} else if date == "" {
		date = c.Date.Format(time.DateOnly)
	}
	hour := digits([]byte(parts[1]))
	if half := strings.ToLower(parts[5]); half == "pm" && hour < 12 {
		hour += 12
	} else if half == "am" && hour == 12 {
		hour = 0
	}
	instant, ok := c.parseISO([]byte(date + "T" + two(strconv.Itoa(hour)) + ":" + parts[2] + ":" + two(parts[3]) + parts[4] + parts[6]))
	if !ok {
		return 0, errNotTime
	}
	c.MetText = true
	return instant, nil
}

// DateOrder returns "dmy" or "mdy" if a cell's date can be read only that way, and "" otherwise.
// Nobody writes the month first with points.
func DateOrder(cell string) string {
	parts := datePattern.FindStringSubmatch(cell)
	switch {
	case parts == nil || parts[10] == "":
		return ""
	case digits([]byte(parts[7])) > 12 || parts[8] == ".":
		return "dmy"
	case digits([]byte(parts[9])) > 12:
		return "mdy"
	}
	return ""
}
