package formats

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// OtherSymbol is why a row of another symbol is skipped.
const OtherSymbol = "another symbol"

// values returns one column of the sample's trades, with NaN for what is no number.
func (f *File) values(place int) []float64 {
	values := make([]float64, len(f.trades))
	for i, row := range f.trades {
		values[i] = valueOf(f.mark, cellAt(row.Cells, place))
	}
	return values
}

func (f *File) isWanted(symbol []byte) bool {
	return f.settings.symbol == "" || len(symbol) == 0 || Fold(string(symbol)) == f.settings.symbol
}

// findSymbol takes the column in which --symbol stands, whatever its name.
func (f *File) findSymbol() error {
	if f.settings.symbol == "" {
		return nil
	}
	places := []int{f.columns[symbolRole], f.columns[contractRole]}
	if !f.columns.has(symbolRole) {
		places = slices.DeleteFunc(f.unused(), func(place int) bool { return notInstrumentName.MatchString(f.header.plainAt(place)) })
	}
	for _, place := range places {
		if !f.settled[symbolRole] && slices.ContainsFunc(distinct(f.sampled(place)), func(cell string) bool { return Fold(cell) == f.settings.symbol }) {
			f.columns.assign(symbolRole, place)
			break
		}
	}
	if at := slices.IndexFunc(places, func(place int) bool { return namesInstruments(f.header.plainAt(place)) }); at >= 0 && !f.columns.has(symbolRole) && !f.settled[symbolRole] && !f.settings.executions {
		f.columns[symbolRole] = places[at]
	}
	f.narrow(func(cells [][]byte) bool { return f.isWanted(f.symbolOf(cells)) })
	return nil
}

// checkMark refuses numbers such as 1,234 where nothing in the sample says what the mark means.
// Only those who write a decimal comma put points between thousands, and they separate by semicolons.
func (f *File) checkMark(sure bool) error {
	doubtful := ","
	if f.table.Separator == ';' {
		doubtful = ",."
	}
	for _, row := range f.data {
		for _, r := range []role{priceRole, sizeRole, signedSizeRole} {
			if cell := cellAt(row.Cells, f.columns[r]); !sure && strings.ContainsAny(cell, doubtful) && f.mark.Reads(cell) {
				return fmt.Errorf("line %d: %s %s may have a decimal mark or one between thousands; give --decimal point or --decimal comma", row.Line, roleNames[r], quote(cell))
			}
		}
	}
	return nil
}

var (
	makerName     = regexp.MustCompile(`maker|passive|resting`)
	notSideName   = regexp.MustCompile(`exch|^ex$|venue|cond|position|tick|^$`)
	likeSidesName = regexp.MustCompile(`type|side|dir|buy|sell|aggr|flag|sign`)
)

// areSides reports whether a column's values are words for buys and sells.
func (f *File) areSides(values []string) bool {
	signs, spelled := map[int8]bool{}, false
	for _, value := range values {
		sign, known := sideOf([]byte(value))
		if !known || word("bid", "ask", "a", "offer", "+")(f.mark, nil, value) {
			return false
		}
		signs[sign], spelled = true, spelled || (sign != 0 && len(value) > 1)
	}
	return spelled || (signs[1] && signs[-1])
}

// findSide takes a column by its values, where none has a usual name.
func (f *File) findSide() error {
	c, h := &f.columns, f.header
	given := f.settings.sides != nil
	var found []int
	for _, place := range append(f.unused(), c[buyerMakerRole]) {
		values := distinct(f.sampled(place))
		if c.has(sideRole) || f.settled[sideRole] || (f.hasSides() && place != c[buyerMakerRole]) || len(values) > maxKinds {
			continue
		}
		var signs []int8
		for _, value := range values {
			if sign, known := f.givenSide([]byte(value)); known && sign != 0 {
				signs = append(signs, sign)
			}
		}
		fitsGiven := len(distinct(signs)) == 2 && len(values) <= len(signs)+2 || len(signs) == len(values) && (!f.mark.Reads(values[0]) || likeSidesName.MatchString(h.plainAt(place)))
		if (given && fitsGiven) || (!given && f.areSides(values) && (h.Cells == nil || !notSideName.MatchString(h.plainAt(place)) || len(values[len(values)-1]) > 1)) {
			found = append(found, place)
		}
	}
	if named := slices.DeleteFunc(slices.Clone(found), func(place int) bool { return !likeSidesName.MatchString(h.plainAt(place)) }); len(named) > 0 {
		found = named
	}
	switch {
	case len(found) > 1:
		return fmt.Errorf("%s and %s may both hold the side; name the aggressor's, as in --columns side=%s", h.title(found[0]), h.title(found[1]), h.label(found[0]))
	case len(found) == 1 && !given && makerName.MatchString(h.plainAt(found[0])):
		return fmt.Errorf("%s seems to hold the resting order's side; if so, give --columns side=%s --invert-sides", h.title(found[0]), h.label(found[0]))
	case len(found) == 1:
		c.assign(sideRole, found[0])
	case given && !f.hasSides() && f.vendor.amend == nil:
		return fmt.Errorf("no column has the values of --sides: line %d is %s; check them, or name the column with --columns side=NAME", f.trades[0].Line, quoteSome([]string{strings.Join(f.trades[0].Cells, ",")}))
	}
	f.zeroIsUnknown = slices.Contains(f.values(c[sideRole]), -1)
	return nil
}

// judgeNumbers checks that the price and the size are what they were taken for.
func (f *File) judgeNumbers() error {
	c, h := &f.columns, f.header
	if f.vendor.pricePower != nil {
		f.pricePower = f.vendor.pricePower(f)
	}
	prices := f.values(c[priceRole])
	f.signedPrices, f.idsCount = slices.ContainsFunc(prices, func(price float64) bool { return price < 0 }), f.vendor.countsIDs || f.idsGrow()
	if !c.has(priceRole) || !c.has(sizeRole) || (f.settled[sizeRole] && !f.settings.gives(sizeRole) && !f.vendor.loose) {
		return nil
	}
	if err := f.judgeMoney(prices); err != nil || f.settings.gives(sizeRole) {
		return err
	}
	sizes := f.values(c[sizeRole])
	steps := combine(sizes[1:], sizes, func(next, size float64) float64 { return next - size })
	if len(steps) >= 20 && slices.Min(steps) >= 0 && len(distinct(steps)) >= 8 {
		return fmt.Errorf("%s only grows, as a running total does; name the column of each trade's size with --columns size=NAME, or insist with --columns size=%s", h.title(c[sizeRole]), h.label(c[sizeRole]))
	}
	if f.vendor.loose && len(prices) >= 10 && spread(sizes) < 0.02 && len(distinct(sizes)) > 1 && (spread(prices) > 0.3 || math.Abs(quantile(0.5, ratios(sizes, prices))-1) < 0.02) {
		return fmt.Errorf("it has no header, and %s looks like a price, not a size; if these are trades and not quotes, say what the columns hold, as in --columns time=%s,price=%s,size=%s",
			h.title(c[sizeRole]), h.label(c[timeRole]), h.label(c[sizeRole]), h.label(c[priceRole]))
	}
	return nil
}

// isMoney reports whether amounts are prices times sizes, or times lots of one size.
func isMoney(amounts, prices, sizes []float64, leastLot float64) bool {
	each := ratios(amounts, sizes)
	lots := ratios(each, prices)
	lot := quantile(0.5, lots)
	follows := spread(lots) < 0.01 && 3*spread(lots) < spread(each) && len(distinct(prices)) > 1
	return follows || (spread(lots) < 0.05 && lot > leastLot && isRound(lot) && !isRound(quantile(0.5, each)))
}

func isRound(value float64) bool { return math.Abs(math.Remainder(math.Log10(value), 1)) < 0.002 }

// judgeMoney looks for a column that the size is the price times, first among those named as sizes.
func (f *File) judgeMoney(prices []float64) error {
	c, h := &f.columns, f.header
	sizes, title := f.values(c[sizeRole]), h.title(c[sizeRole])
	vague := slices.Contains([]string{"amount", "volume", "vol"}, h.plainAt(c[sizeRole])) && !f.settings.gives(sizeRole)
	named := slices.DeleteFunc(f.unused(), func(place int) bool { return !slices.Contains(usualNames[sizeRole], h.plainAt(place)) })
	for i, place := range slices.Concat(named, f.unused()) {
		others, isRival := f.values(place), vague && i < len(named)
		both := fmt.Sprintf("give --columns size=%s or --columns size=%s", h.label(place), h.label(c[sizeRole]))
		switch money := (i < len(named) || len(distinct(others)) > 2) && isMoney(sizes, prices, others, 0.9); {
		case money && f.settings.gives(sizeRole):
			f.warn("the size, %s, is money: the price times %s", title, h.title(place))
			return nil
		case money && isRival:
			f.notes = append(f.notes, Printable(h.Cells[c[sizeRole]])+" is money")
			c[sizeRole] = place
			return nil
		case money:
			return fmt.Errorf("%s is the price times %s, so it looks like money and not a size; %s", title, h.title(place), both)
		case isRival && !isMoney(others, prices, sizes, 0):
			// Two sizes may differ only in their unit.
			if each := ratios(sizes, others); spread(each) > 1e-9 || (spread(each) >= 0 && spread(prices) == 0 && !isRound(quantile(0.5, each))) {
				return fmt.Errorf("%s and %s may both be the size; %s", title, h.title(place), both)
			}
		}
	}
	return nil
}

// combine applies a function to pairs, as far as the first list goes.
func combine(a, b []float64, function func(a, b float64) float64) []float64 {
	results := make([]float64, len(a))
	for i := range a {
		results[i] = function(a[i], b[i])
	}
	return results
}

func ratios(a, b []float64) []float64 {
	return combine(a, b, func(a, b float64) float64 { return math.Abs(a / b) })
}

// quantile is that of the finite values, or NaN unless most are so.
func quantile(share float64, values []float64) float64 {
	finite := slices.DeleteFunc(slices.Clone(values), func(value float64) bool { return math.IsNaN(value) || math.IsInf(value, 0) })
	if slices.Sort(finite); 2*len(finite) <= len(values) {
		return math.NaN()
	}
	return stat.Quantile(share, stat.Empirical, finite, nil)
}

// spread is how far values lie from their median, as a logarithm, leaving out the furthest tenth.
func spread(values []float64) float64 {
	median := quantile(0.5, values)
	return quantile(0.9, combine(values, values, func(value, _ float64) float64 { return math.Abs(math.Log(value / median)) }))
}

// idsGrow tells ids that count trades from hashes, which must not order the trades of one instant.
func (f *File) idsGrow() bool {
	type trade struct{ time, id int64 }
	var trades []trade
	times := f.readTimes(f.columns[timeRole]).times
	for i, cell := range f.sampled(f.columns[idRole]) {
		if id, isWhole := f.mark.Whole([]byte(cell)); isWhole && id > 0 {
			trades = append(trades, trade{times[i], id})
		}
	}
	slices.SortFunc(trades, func(a, b trade) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.id, b.id)) })
	var steps, falls, leaps int
	for i := 1; i < len(trades); i++ {
		if trades[i].time != trades[i-1].time {
			steps++
		}
		if gap := trades[i].id - trades[i-1].id; gap < 0 {
			falls++
		} else if gap > 1e5 {
			leaps++
		}
	}
	return 10*falls <= steps && (steps >= 20 || 2*leaps < max(len(trades)-1, 1))
}
