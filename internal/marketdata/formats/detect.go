package formats

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/marketdata/delimited"
	"github.com/impactsim/impactsim/internal/present/words"
)

// maxTitleRows bounds the search for a header.
const maxTitleRows = 100

var errNoRows = errors.New("it has no rows of trades")

// layout is where things are in a table.
type layout struct {
	format  string
	columns columns
	header  header          // without cells if there is none
	data    []delimited.Row // the sample from the first row of data on
	width   int             // the cells that a row has
	filled  int             // of which those after this many may be left off
	doubt   string          // why the format may be another
}

func numbersIn(row delimited.Row, mark delimited.Mark) (count int) {
	for _, cell := range row.Cells {
		if mark.Reads(cell) {
			count++
		}
	}
	return count
}

// findHeader returns the row above the data that names the most roles, if any names two.
func findHeader(sample []delimited.Row, s Settings) (best header, after int) {
	bestScore := 1
	for i, row := range sample[:min(len(sample), maxTitleRows)] {
		if numbers := numbersIn(row, s.clock.Mark); numbers >= 3 || (numbers == 2 && after > 0) {
			break
		}
		h, score := newHeader(row), 0
		for _, place := range h.usualColumns() {
			if place != absent {
				score++
			}
		}
		for _, name := range s.columns {
			if !s.clock.Mark.Reads(name) && h.find(name) != absent {
				score += 2
			}
		}
		if score > bestScore {
			best, bestScore, after = h, score, i+1
		}
	}
	return best, after
}

// split finds the header and the first row of data. A row that may be a spoilt trade counts as
// data, so that it is refused and not taken for a title.
func split(sample []delimited.Row, s Settings) (layout, error) {
	h, after := findHeader(sample, s)
	widths := map[int]int{}
	l := layout{header: h}
	for _, row := range sample[after:] {
		width := delimited.Width(row.Cells)
		if widths[width]++; width > 1 && widths[width] >= widths[l.filled] {
			l.filled = width
		}
	}
	first := slices.IndexFunc(sample[after:], func(row delimited.Row) bool {
		numbers := numbersIn(row, s.clock.Mark)
		if h.Cells != nil {
			return strings.ContainsAny(strings.Join(row.Cells, ""), "0123456789")
		}
		return numbers >= 2 || (numbers == 1 && delimited.Width(row.Cells) >= max(l.filled, 3))
	})
	if first < 0 {
		return l, errNoRows
	}
	l.data = sample[after+first:]
	if h.Cells == nil && first > 0 && delimited.Width(sample[first-1].Cells) >= l.filled {
		l.header = newHeader(sample[first-1])
	}
	l.width = l.filled
	if l.header.Cells != nil {
		l.width = len(l.header.Cells)
		l.filled = delimited.Width(l.header.Cells)
	}
	for _, row := range l.data {
		// A last column that is mostly empty is still a column.
		if l.header.Cells == nil && delimited.Width(row.Cells) == l.filled {
			l.width = max(l.width, len(row.Cells))
		}
	}
	return l, nil
}

func detect(sample []delimited.Row, name string, s Settings) (layout, error) {
	l, err := split(sample, s)
	if err != nil {
		return l, err
	}
	l.format, l.columns = s.format, l.header.usualColumns()
	named := len(l.columns.missing()) == 0
	byPlace, places := l.byShape(s.clock.Mark)
	switch {
	case l.format == eitherBinance && !named && strings.HasPrefix(byPlace, eitherBinance):
		l.format = byPlace
	case l.format == eitherBinance && l.columns.has(firstIDRole):
		l.format = binanceAggTrades
	case l.format == eitherBinance:
		l.format = binanceTrades
	case l.format != "":
	case s.executions && !l.columns.has(buyerMakerRole):
		l.format = anyCSV
	case named:
		l.format, l.doubt = l.byNames(name, byPlace)
	case len(s.columns) > 0 && (byPlace == kraken || len(s.columns) >= 3):
		l.format = anyCSV
	case byPlace == kraken && l.header.Cells != nil:
		l.format = anyCSV // Kraken writes no header, so these names mean something else
	case byPlace != "":
		l.format = byPlace
	default:
		l.format = anyCSV
	}
	if vendorPlaces, known := placesWithoutHeader[l.format]; known && !named {
		if l.format != byPlace {
			places = vendorPlaces
		}
		l.columns = placed(places)
	}
	l.addVendorColumns()
	if err := l.columns.override(s.columns, l.header, l.width); err != nil {
		return l, err
	}
	if s.executions {
		l.columns[priceRole], l.columns[bidRole], l.columns[askRole] = absent, absent, absent // the tape has the prices
	} else {
		l.columns[orderRole], l.columns[endRole] = absent, absent
	}
	return l, l.check(s)
}

var placesWithoutHeader = map[string]map[role]int{
	lobster:          {timeRole: 1, eventRole: 2, sizeRole: 4, priceRole: 5, sideRole: 6},
	binanceTrades:    {idRole: 1, priceRole: 2, sizeRole: 3, timeRole: 5, buyerMakerRole: 6},
	binanceAggTrades: {idRole: 1, priceRole: 2, sizeRole: 3, firstIDRole: 4, timeRole: 6, buyerMakerRole: 7},
	tardis:           {symbolRole: 2, timeRole: 3, idRole: 5, sideRole: 6, priceRole: 7, sizeRole: 8},
	kraken:           {timeRole: 1, priceRole: 2, sizeRole: 3},
}

// most reports whether over half of the sample passes a test in one column. A few spoilt rows
// must not hide the format: they are named when they are read.
func (l *layout) most(place int, passes func(cell string) bool) bool {
	rows, count := l.data[:min(len(l.data), 50)], 0
	for _, row := range rows {
		if place >= 0 && place < len(row.Cells) && passes(row.Cells[place]) {
			count++
		}
	}
	return 2*count > len(rows) || (count == 1 && len(rows) == 2)
}

func oneOf(choices ...string) func(string) bool {
	return func(cell string) bool { return slices.Contains(choices, strings.ToLower(cell)) }
}

// byShape knows a vendor by what its columns hold.
func (l *layout) byShape(mark delimited.Mark) (format string, places map[role]int) {
	clock := delimited.Clock{Mark: mark, DateOrder: "dmy"}
	instant := func(cell string) bool { _, err := clock.Parse([]byte(cell)); return err == nil }
	between := func(low, high float64) func(string) bool {
		return func(cell string) bool {
			number, ok := mark.Parse([]byte(cell))
			return ok && number.Float() >= low && number.Float() <= high
		}
	}
	truth := func(cell string) bool { _, known := truthOf([]byte(cell)); return known }
	shaped := func(tests ...func(string) bool) bool {
		for place, test := range tests {
			if test != nil && !l.most(place, test) {
				return false
			}
		}
		return true
	}
	number := mark.Reads
	switch {
	case l.filled <= 7 && shaped(between(0, 86400), between(1, 7), number, number, number, between(-1, 1)):
		format = lobster
	case l.filled <= 8 && shaped(number, number, number, number, number, instant, truth):
		format = binanceAggTrades
	case l.filled <= 7 && shaped(number, number, number, number, instant, truth):
		format = binanceTrades
	case l.filled == 8 && shaped(nil, nil, instant, instant, nil, oneOf("buy", "sell", "unknown"), number, number):
		format = tardis
	case l.filled == 3 && shaped(instant, number, number):
		format = kraken
	case shaped(instant, number, number, oneOf("b", "s"), oneOf("m", "l")):
		places = map[role]int{timeRole: 1, priceRole: 2, sizeRole: 3, sideRole: 4}
		if l.filled == 7 {
			places[idRole] = 7
		}
		return kraken, places
	}
	return format, placesWithoutHeader[format]
}

func (l *layout) byNames(file, byShape string) (format, doubt string) {
	h := l.header
	coinbaseNames := []string{"time", "tradeid", "price", "size", "side"}
	switch {
	case h.has("type") && (lobsterName.MatchString(file) || (h.has("direction") && (h.has("orderid") || byShape == lobster))) &&
		!l.most(l.columns[sideRole], oneOf("buy", "sell", "b", "s")):
		return lobster, ""
	case l.columns.has(buyerMakerRole) && l.columns.has(firstIDRole):
		return binanceAggTrades, ""
	case l.columns.has(buyerMakerRole):
		return binanceTrades, ""
	case h.has("localtimestamp", "amount", "side"):
		return tardis, ""
	case h.has("tsevent", "action"):
		return databento, ""
	case h.has("crossed"):
		return hyperliquid, ""
	case !h.has(coinbaseNames...):
	case h.has("makerorderid") || h.has("productid") || strings.Contains(strings.ToLower(file), coinbase):
		return coinbase, ""
	case slices.Equal(h.plain[:l.filled], coinbaseNames):
		return coinbase, "its columns are Coinbase's, so side was taken as the maker's and inverted; if it is the aggressor's, give --format csv"
	case l.filled == len(coinbaseNames):
		return anyCSV, "side was taken as the aggressor's; if this is from Coinbase, whose side is the maker's, give --format coinbase"
	}
	return anyCSV, ""
}

func (l *layout) addVendorColumns() {
	c, h := &l.columns, l.header
	switch {
	case l.format == lobster:
		c[idRole] = absent // it is the resting order's
		if h.has("type") {
			c[eventRole] = h.find("type")
		} else if !c.has(eventRole) {
			c[eventRole] = 1
		}
	case l.format == databento:
		c[eventRole] = h.find("action")
	case !c.has(sideRole) && l.most(h.find("type"), oneOf("buy", "sell", "b", "s")):
		c[sideRole] = h.find("type")
	}
	if l.format != hyperliquid {
		c[crossedRole] = absent
	}
	if c.has(sideRole) {
		c[buyerMakerRole] = absent
	}
}

func (l *layout) check(s Settings) error {
	c := &l.columns
	missing := slices.DeleteFunc(c.missing(), func(name string) bool { return s.executions && name == roleNames[priceRole] })
	if len(missing) > 0 {
		shown, what := l.data[0], "it has no header, and is in no format that is known by its shape"
		if l.header.Cells != nil {
			shown, what = l.header.Row, "its header names no "+words.Or(missing)+" column"
		}
		return fmt.Errorf("%s: line %d is %s; say what the columns hold, by name or by number, as in --columns %s",
			what, shown.Line, quote(strings.Join(shown.Cells, ",")), columnsExample)
	}
	for r, place := range c {
		_, given := s.columns[role(r)]
		if place >= l.width {
			return fmt.Errorf("%s has its %s in column %d, but this file has %s; check --format", l.format, roleNames[r], place+1, words.Plural(l.width, "column"))
		}
		if names := l.header.plain; place != absent && !given && place < len(names) && names[place] != "" && slices.Contains(names[place+1:], names[place]) {
			return fmt.Errorf("two columns are named %s; choose one by its number, as in --columns %s=%d", quote(l.header.Cells[place]), roleNames[r], place+1)
		}
		if place != absent && (role(r) <= sizeRole || given) {
			l.filled = max(l.filled, place+1)
		}
	}
	if vendor := map[string]role{lobster: sideRole, databento: eventRole, hyperliquid: crossedRole}; vendor[l.format] != timeRole && !c.has(vendor[l.format]) {
		return fmt.Errorf("it has no %s column, which %s files have; check --format", roleNames[vendor[l.format]], l.format)
	}
	return nil
}

var (
	lobsterName = regexp.MustCompile(`(?i)^(.+?)_(\d{4}-\d\d-\d\d)_\d+_\d+_(message|orderbook)_\d+`)
	binanceName = regexp.MustCompile(`^([A-Z0-9_]+)-(?i:aggTrades|trades)-\d{4}-\d\d`)
	dateInName  = regexp.MustCompile(`\d{4}-\d\d-\d\d`)
)

// symbolInName returns the symbol that a vendor puts in a file's name, or "".
func symbolInName(name string) string {
	for _, pattern := range []*regexp.Regexp{lobsterName, binanceName} {
		if parts := pattern.FindStringSubmatch(name); parts != nil {
			return parts[1]
		}
	}
	return ""
}
