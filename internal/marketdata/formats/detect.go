package formats

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
	"github.com/impactsim/impactsim/internal/present/words"
)

// maxTitleRows bounds the search for a header.
const maxTitleRows = 100

var errNoRows = errors.New("it has no rows of trades")

// layout is where things are in a table.
type layout struct {
	vendor  vendor
	name    string // of the file
	mark    tables.Mark
	columns columns
	settled [roles]bool  // by --columns or by the vendor, and so not open to judgement
	header  header       // without cells if there is none
	named   bool         // the header has usual names for a price and a size
	data    []tables.Row // the sample from the first row of data on
	width   int          // the cells that a row has
	filled  int          // of which those after this many may be left off
	unnamed int          // how many more cells most rows have than the header
}

func hasDigit(text string) bool { return strings.ContainsAny(text, "0123456789") }

func numbersIn(row tables.Row, mark tables.Mark) (count int) {
	for _, cell := range row.Cells {
		if mark.Reads(cell) {
			count++
		}
	}
	return count
}

// findHeader returns the row above the data that names the most roles, if any names two.
func findHeader(sample []tables.Row, s Settings) (best header, after int) {
	if len(sample) > 0 && sample[0].Line == 0 {
		return newHeader(sample[0]), 1
	}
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
func split(sample []tables.Row, s Settings) (layout, error) {
	h, after := findHeader(sample, s)
	widths := map[int]int{}
	l := layout{header: h}
	for _, row := range sample[after:] {
		width := tables.Width(row.Cells)
		if widths[width]++; width > 1 && widths[width] >= widths[l.filled] {
			l.filled = width
		}
	}
	first := slices.IndexFunc(sample[after:], func(row tables.Row) bool {
		numbers := numbersIn(row, s.clock.Mark)
		if h.Cells != nil {
			return hasDigit(strings.Join(row.Cells, ""))
		}
		return numbers >= 2 || (numbers == 1 && tables.Width(row.Cells) >= max(l.filled, 3))
	})
	if first < 0 {
		return l, errNoRows
	}
	l.data = sample[after+first:]
	if h.Cells == nil && first > 0 && tables.Width(sample[first-1].Cells) >= l.filled {
		l.header = newHeader(sample[first-1])
	}
	l.width = l.filled
	if l.header.Cells != nil {
		l.width, l.unnamed = len(l.header.Cells), l.filled-len(l.header.Cells)
		l.filled = tables.Width(l.header.Cells)
	}
	for _, row := range l.data {
		// A last column that is mostly empty is still a column.
		if l.header.Cells == nil && tables.Width(row.Cells) == l.filled {
			l.width = max(l.width, len(row.Cells))
		}
	}
	return l, nil
}

func detect(sample []tables.Row, name string, s Settings) (layout, error) {
	l, err := split(sample, s)
	if err != nil {
		return l, err
	}
	l.name, l.mark, l.columns = name, s.clock.Mark, l.header.usualColumns()
	l.named = l.columns.has(priceRole) && (l.columns.has(sizeRole) || l.columns.has(signedSizeRole))
	var byPlace bool
	l.vendor, byPlace = l.findVendor(s)
	declared := l.vendor.columns
	if byPlace {
		l.columns, declared = noColumns(), l.vendor.places
	}
	l.declare(declared)
	for r := range userRoles {
		name, isGiven := s.columns[r]
		place := absent
		if isGiven && (name != noColumn || l.header.find(name) != absent) {
			place, err = l.header.place(fmt.Sprintf("--columns has %s=%s", roleNames[r], name), name, l.width+max(l.unnamed, 0))
		}
		if err != nil {
			return l, err
		}
		if isGiven {
			l.columns.assign(r, place)
			l.settled[r] = true
		}
	}
	if !s.executions {
		l.columns[orderRole], l.columns[endRole] = absent, absent
	}
	return l, nil
}

// findVendor also says whether the columns are known by their places.
func (l *layout) findVendor(s Settings) (_ vendor, byPlace bool) {
	candidates := slices.DeleteFunc(slices.Clone(vendors), func(v vendor) bool {
		if s.format == "" {
			return s.executions && !v.countsIDs // of the vendors' layouts, only Binance's is that of its users' fills
		}
		return !strings.HasPrefix(v.name, s.format) || s.format == anyCSV
	})
	for _, v := range candidates {
		if (v.header != "" || v.when != nil) && l.header.has(v.header) && (v.when == nil || v.when(l)) {
			if s.format != "" {
				v.doubt = ""
			}
			return v, false
		}
	}
	for _, v := range candidates {
		ruledOut := s.format == "" && (s.executions || len(s.columns) >= 3 || (v.loose && (l.header.Cells != nil || len(s.columns) > 0)))
		if v.shape != nil && !l.named && !ruledOut && l.filled <= v.widest && l.hasShape(v.shape) {
			return v, true
		}
	}
	if s.format == "" || len(candidates) == 0 {
		return vendor{name: anyCSV}, false
	}
	fitting := max(0, slices.IndexFunc(candidates, func(v vendor) bool { return v.places == "" || l.named || len(v.shape) <= l.filled && v.skip == nil }))
	return candidates[fitting], !l.named && candidates[fitting].places != ""
}

// declare gives each of a vendor's roles the first of its columns that the file has.
func (l *layout) declare(list string) {
	for item := range strings.SplitSeq(list, ",") {
		roleName, choices, _ := strings.Cut(item, "=")
		r, _ := roleNamed(roleName)
		for choice := range strings.SplitSeq(choices, "|") {
			place := l.header.declared(choice)
			if number, err := strconv.Atoi(choice); err == nil && (number <= l.width || !strings.HasSuffix(choices, noColumn)) {
				place = number - 1
			}
			if item != "" && (place != absent || choice == noColumn) {
				l.columns.assign(r, place)
				l.settled[r] = true
				break
			}
		}
	}
}

// most reports whether over half of the sample passes a test in one column. A few spoilt rows
// must not hide the format: they are named when they are read.
func (l *layout) most(place int, passes test) bool {
	rows, count := l.data[:min(len(l.data), 50)], 0
	for _, row := range rows {
		if place >= 0 && place < len(row.Cells) && passes(l.mark, row.Cells, row.Cells[place]) {
			count++
		}
	}
	return 2*count > len(rows) || (count == 1 && len(rows) == 2)
}

func (l *layout) hasShape(shape []test) bool {
	for place, passes := range shape {
		if passes != nil && !l.most(place, passes) {
			return false
		}
	}
	return true
}

func (l *layout) check(s Settings) error {
	c := &l.columns
	missing := slices.DeleteFunc(c.missing(), func(name string) bool { return s.executions && name == roleNames[priceRole] })
	if len(missing) > 0 {
		shown, what, example := l.data[0], "it has no header, and is in no format that is known by its shape", columnsExample
		if l.header.Cells != nil {
			shown, what, example = l.header.Row, "its header names no "+words.Or(missing)+" column", strings.Join(missing, "=NAME,")+"=NAME"
		}
		return fmt.Errorf("%s: line %d is %s%s; say what the columns hold, by name or by number, as in --columns %s",
			what, shown.Line, quote(strings.Join(shown.Cells, ",")), encodingHint(shown.Cells...), example)
	}
	if l.unnamed > 0 && (l.isAligned() || (s.gives(priceRole) && s.gives(sizeRole))) {
		l.width += l.unnamed
	}
	for r, place := range c {
		if place >= l.width {
			return fmt.Errorf("%s has its %s in column %d, but this file has %s; check --format", l.vendor.name, roleNames[r], place+1, words.Plural(l.width, "column"))
		}
		if name := l.header.plainAt(place); name != "" && !l.settled[r] && role(r) < userRoles && slices.Contains(l.header.plain[place+1:], name) {
			return fmt.Errorf("two columns are named %s; choose one by its number, as in --columns %s=%d", quote(l.header.Cells[place]), roleNames[r], place+1)
		}
		if place != absent && (role(r) <= sizeRole || s.gives(role(r))) {
			l.filled = max(l.filled, place+1)
		}
	}
	for _, r := range l.vendor.needs {
		if !c.has(r) {
			return fmt.Errorf("it has no %s column, which %s files have; check --format", roleNames[r], l.vendor.name)
		}
	}
	return nil
}

// isAligned reports whether the cells that the header lacks are at the end of the row. If they came
// of a comma inside the price or the size, a part of that would be in the column after them.
func (l *layout) isAligned() bool {
	c := &l.columns
	hasPoint := func(_ tables.Mark, _ []string, cell string) bool { return strings.Contains(cell, ".") }
	next := max(c[priceRole], c[sizeRole]) + 1
	return !l.most(next, number) || (next == c[timeRole] && l.most(next, instant)) ||
		(l.most(c[timeRole], instant) && l.most(c[priceRole], hasPoint) && l.most(c[sizeRole], hasPoint))
}

var (
	lobsterName = regexp.MustCompile(`(?i)^(.+?)_(\d{4}-\d\d-\d\d)_\d+_\d+_(message|orderbook)_\d+`)
	binanceName = regexp.MustCompile(`^([A-Z0-9_]+)-(?i:aggTrades|trades)-\d{4}-\d\d`)
	dateInName  = regexp.MustCompile(`(19|20)\d\d-?[01]\d-?[0-3]\d`)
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
