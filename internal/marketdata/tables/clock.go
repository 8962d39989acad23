package tables

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a static binary may run where the system has no zones
)

// Units are those of a time that counts, longest first. Each is a thousandth of the last.
var Units = []string{"s", "ms", "us", "ns"}

// The other forms of a time that is a number.
const (
	// Days are a spreadsheet's, since the end of 1899. Less than one is a time of day.
	Days = "days"
	// ClockDigits is 93001 for 09:30:01. Each further letter stands for a digit of the fraction.
	ClockDigits = "hhmmss"
)

// A number is a time since 1970 in the one unit that puts it between these, in 1980 and 2100.
const (
	earliestSecond = 315532800
	latestSecond   = 4102444800

	day1970 = 25569 // in a spreadsheet
)

// Clock reads a file's times.
type Clock struct {
	Mark      Mark
	Unit      string         // one of Units or the other forms; "" finds it from each number's size
	Date      time.Time      // if not zero, the day of a time of day or of a small number
	Zone      *time.Location // of times that name none; nil is UTC
	DateOrder string         // "dmy" or "mdy", for dates such as 01/02/2024

	// What it has met.
	MetUnits                                    [4]bool
	MetNumber, MetText, MetDay, MetOrder, Local bool

	iso     []byte // Date as text, and room for a time after it
	isoDate time.Time
}

var (
	errNotTime   = errors.New("is not a time; write it as 2024-01-31T09:30:00Z or as a number since 1970")
	errNotDate   = errors.New("is not a date; write it as 2024-01-31")
	errUnit      = errors.New("is not a time since 1970 in s, ms, us or ns; if it is a time of day, give --date, and otherwise --time-unit")
	errDayUnit   = errors.New("is not a count of seconds from midnight; give --time-unit ms, us or ns for a count, or hhmmssfff for 93001550 as 09:30:01.550")
	errNoDate    = errors.New("is a time of day; give --date, or a column of dates as in --columns date=NAME")
	errDateOrder = errors.New("may have the day or the month first; give --date-order dmy or mdy")
	errRange     = errors.New("is not between the years 1700 and 2200; check --time-unit")
	errDigits    = errors.New("is not hours, minutes and seconds; check --time-unit")
)

// Parse returns nanoseconds since 1970. Its errors read on from the cell's text.
func (c *Clock) Parse(cell []byte) (int64, error) {
	if instant, ok := c.parseISO(cell); ok {
		c.MetText = true
		return instant, nil
	}
	if !c.Date.IsZero() && IsTimeOfDay(cell) {
		if instant, ok := c.parseISO(c.onDate(cell)); ok {
			c.MetText, c.MetDay = true, true
			return instant, nil
		}
	}
	if number, ok := c.Mark.Parse(cell); ok {
		instant, err := c.fromNumber(number)
		if err == nil || c.Unit != "" || !datePattern.Match(Text(cell)) {
			c.MetNumber = true
			return instant, err
		}
	}
	return c.parseText(string(Text(cell)))
}

// IsTimeOfDay reports whether a cell begins as 9:30 or 09:30 does.
func IsTimeOfDay(cell []byte) bool { return len(cell) > 3 && (cell[1] == ':' || cell[2] == ':') }

func (c *Clock) onDate(timeOfDay []byte) []byte {
	const layout = "2006-01-02T"
	if !c.Date.Equal(c.isoDate) {
		c.iso, c.isoDate = c.Date.AppendFormat(make([]byte, 0, 64), layout), c.Date
	}
	if timeOfDay[1] == ':' {
		return append(append(c.iso, '0'), timeOfDay...)
	}
	return append(c.iso, timeOfDay...)
}

func (c *Clock) fromNumber(number Decimal) (int64, error) {
	if c.Unit == Days {
		return c.fromDays(number)
	}
	if fraction, isDigits := strings.CutPrefix(c.Unit, ClockDigits); isDigits {
		since, ok := clockDigits(number, len(fraction))
		if !ok {
			return 0, errDigits
		}
		return c.fromMidnight(since)
	}
	for i, unit := range Units {
		if c.Unit != "" && c.Unit != unit {
			continue
		}
		nanoseconds, _, fits := number.Scaled(9 - 3*i)
		switch seconds := nanoseconds / 1e9; {
		case !fits:
		case !c.Date.IsZero() && nanoseconds >= 0 && seconds < 2*86400 && (c.Unit != "" || i == 0):
			return c.fromMidnight(nanoseconds)
		case c.Unit != "" || (seconds >= earliestSecond && seconds < latestSecond):
			c.MetUnits[i] = true
			return nanoseconds, nil
		}
	}
	switch {
	case c.Unit != "":
		return 0, errRange
	case !c.Date.IsZero():
		return 0, errDayUnit
	}
	return 0, errUnit
}

// clockDigits returns the nanoseconds since midnight of a number whose last digits are a fraction.
func clockDigits(number Decimal, fraction int) (int64, bool) {
	scaled, _, fits := number.Scaled(9 - fraction)
	whole := scaled / 1e9
	hour, minute, second := whole/10000, whole/100%100, whole%100
	return (3600*hour+60*minute+second)*1e9 + scaled%1e9, fits && scaled >= 0 && hour < 24 && minute < 60 && second < 60
}

// fromDays rounds to the millisecond, since a spreadsheet keeps no more.
func (c *Clock) fromDays(number Decimal) (int64, error) {
	trillionths, _, fits := number.Scaled(12)
	days, milliseconds := int(trillionths/1e12), (trillionths%1e12*864+5e6)/1e7
	switch {
	case !fits || trillionths < 0 || days > 110_000:
		return 0, errRange
	case days == 0:
		return c.fromMidnight(milliseconds * 1e6)
	}
	return c.local(1970, 1, 1+days-day1970, int(milliseconds/1000), int(milliseconds%1000)*1e6), nil
}

func (c *Clock) fromMidnight(nanoseconds int64) (int64, error) {
	if c.Date.IsZero() {
		return 0, errNoDate
	}
	c.MetDay = true
	year, month, day := c.Date.Date()
	return c.local(year, int(month), day, int(nanoseconds/1e9), int(nanoseconds%1e9)), nil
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
	datePattern  = regexp.MustCompile(`^(?:(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|((?:19|20)\d\d)([01]\d)([0-3]\d)|(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d\b))[ TD_,:-]*`)
	monthPattern = regexp.MustCompile(`^(?:(\d\d?)[- /]?([A-Za-z]{3})[a-z]*[- /]?|([A-Za-z]{3})[a-z]* (\d\d?),?[- ])(\d{4}|\d\d\b)`)
	timePattern  = regexp.MustCompile(`^(?:(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+)|:(\d{3,}))?)?|(\d\d)(\d\d)(?:(\d\d)[., ]?(\d*))?) ?([AaPp][Mm])?(.*)$`)
)

// cutDate rewrites the date that a text begins with as ISO. It is "" if there is none.
func (c *Clock) cutDate(text string) (date, rest string, err error) {
	if parts := monthPattern.FindStringSubmatch(text); parts != nil {
		month, err := time.Parse("Jan", parts[2]+parts[3])
		if err != nil {
			return "", "", errNotTime
		}
		text = fullYear(parts[5]) + month.Format("-01-") + twoDigits(parts[1]+parts[4]) + text[len(parts[0]):]
	}
	parts := datePattern.FindStringSubmatch(text)
	if parts == nil {
		return "", text, nil
	}
	year, month, day := parts[1]+parts[4]+parts[10], parts[2]+parts[5]+parts[9], parts[3]+parts[6]+parts[7]
	if parts[10] != "" {
		if c.MetOrder = true; c.DateOrder == "" {
			return "", "", errDateOrder
		}
		if c.DateOrder == "mdy" {
			month, day = day, month
		}
	}
	return fullYear(year) + "-" + twoDigits(month) + "-" + twoDigits(day), text[len(parts[0]):], nil
}

func twoDigits(number string) string { return strings.Repeat("0", 2-len(number)) + number }

func fullYear(year string) string {
	if short, err := time.Parse("06", year); err == nil {
		return short.Format("2006")
	}
	return year
}

// parseText rewrites the rarer forms as ISO.
func (c *Clock) parseText(text string) (int64, error) {
	date, text, err := c.cutDate(strings.TrimPrefix(strings.TrimPrefix(text, "0 days "), "0D"))
	if err != nil {
		return 0, err
	}
	if date != "" && text == "" {
		text = "00:00"
	}
	parts := timePattern.FindStringSubmatch(text)
	switch {
	case parts == nil:
		return 0, errNotTime
	case date == "" && c.Date.IsZero():
		return 0, errNoDate
	case date == "":
		date, c.MetDay = c.Date.Format(time.DateOnly), true
	}
	hour := digits([]byte(parts[1] + parts[6]))
	if half := strings.ToLower(parts[10]); half == "pm" && hour < 12 {
		hour += 12
	} else if half == "am" && hour == 12 {
		hour = 0
	}
	iso := fmt.Sprintf("%sT%02d:%s:%s.%s%s", date, hour, parts[2]+parts[7], twoDigits(parts[3]+parts[8]), parts[4]+parts[5]+parts[9], parts[11])
	instant, ok := c.parseISO([]byte(iso))
	if !ok {
		return 0, errNotTime
	}
	c.MetText = true
	return instant, nil
}

// ParseDate returns the day of a date, a spreadsheet's number, or a time since 1970.
func (c *Clock) ParseDate(cell []byte) (time.Time, error) {
	text := string(cell)
	if number, ok := c.Mark.Parse(cell); ok {
		whole, _, _ := number.Scaled(0)
		instant, err := new(Clock).fromNumber(number)
		switch {
		case isSerialDate(float64(whole)):
			text = time.Unix((whole-day1970)*86400, 0).UTC().Format(time.DateOnly)
		case err != nil:
			text = strconv.FormatInt(whole, 10)
		case c.Zone == nil || instant%86400e9 == 0:
			text = time.Unix(0, instant).UTC().Format(time.DateOnly)
		default:
			text = time.Unix(0, instant).In(c.Zone).Format(time.DateOnly)
		}
	}
	date, _, err := c.cutDate(text)
	if err != nil {
		return time.Time{}, err
	}
	day, err := time.Parse(time.DateOnly, date)
	if err != nil || day.Year() < 1700 || day.Year() > 2200 {
		return time.Time{}, errNotDate
	}
	return day, nil
}

// DateOrder returns "dmy" or "mdy" if a cell's date can be read only that way, and "" otherwise.
// Nobody writes the month first with points.
func DateOrder(cell string) string {
	parts := datePattern.FindStringSubmatch(cell)
	switch {
	case parts == nil || len(parts[10]) < 4:
		return ""
	case digits([]byte(parts[7])) > 12 || parts[8] == ".":
		return "dmy"
	case digits([]byte(parts[9])) > 12:
		return "mdy"
	}
	return ""
}
