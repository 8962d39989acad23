package formats

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
)

var (
	timeName = regexp.MustCompile(`(?i)time|stamp|clock|epoch|date|时间|(^|[^a-z])ts([^a-z]|$)|ed_?at$`)
	// otherTimeName is that of a time when something else happened than the trade.
	otherTimeName = regexp.MustCompile(`(?i)expir|settle|matur|deliver|order|updat|zone|force|delta|^outer\.`)
	// receiptName is that of the time when the trade reached a recorder, or of a local time.
	receiptName = regexp.MustCompile(`(?i)local|recv|receiv|receipt|arriv|captur|insert|ingest|report`)
	utcName     = regexp.MustCompile(`(?i)(^|[^a-z])(utc|gmt)($|[^a-z+-])|(time|stamp)(utc|gmt)$|\[g\]`)

	fractionUnits = meanings(map[string]time.Duration{
		"ms msec milli millis millisec millisecond milliseconds updatemillisec": time.Millisecond,
		"us usec micro micros microsecond microseconds":                         time.Microsecond,
		"ns nsec nano nanos nanosecond nanoseconds timemnano":                   time.Nanosecond,
	})
)

const day = 24 * time.Hour

// timeColumn is a column of the sample, read as times.
type timeColumn struct {
	place    int
	times    []int64       // 0 where a cell is none
	step     time.Duration // that all are multiples of; 0 if they could not be read
	ofDay    bool          // they need a date
	local    bool
	isNumber bool
}

func (f *File) readTimes(place int) timeColumn {
	cells := f.sampled(place)
	clock := tables.Clock{Mark: f.mark, Unit: f.mark.GuessUnit(cells).Unit, Date: time.Unix(0, 0).UTC().Add(day), DateOrder: cmp.Or(dateOrder(cells), "dmy")}
	c, read, step := timeColumn{place: place, times: make([]int64, len(cells))}, 0, day
	for i, cell := range cells {
		if c.times[i], _ = clock.Parse([]byte(cell)); c.times[i] != 0 {
			read++
		} else if i == 50 && read == 0 {
			break
		}
		for _, finer := range []time.Duration{time.Minute, time.Second, time.Millisecond, time.Microsecond, 1} {
			if c.times[i]%int64(step) != 0 {
				step = min(step, finer)
			}
		}
	}
	c.isNumber = 2*len(slices.DeleteFunc(slices.Clone(cells[:min(len(cells), 50)]), func(cell string) bool { return !f.mark.Reads(cell) })) > min(len(cells), 50)
	if c.ofDay, c.local = clock.MetDay, clock.Local; 2*read > len(cells) {
		c.step = step
	} else {
		c.ofDay = c.isNumber // a count from midnight, in a unit that a flag must give
	}
	return c
}

func dateOrder(cells []string) string {
	for _, cell := range slices.Compact(slices.Clone(cells)) {
		if order := tables.DateOrder(cell); order != "" {
			return order
		}
	}
	return ""
}

// agrees reports whether nearly all of two columns' times differ by less than within, but for a
// multiple of period.
func (c timeColumn) agrees(other timeColumn, within, period time.Duration) bool {
	count := 0
	for i, instant := range c.times {
		if gap := time.Duration(instant - other.times[i]); instant != 0 && (gap-gap.Round(period)).Abs() < within {
			count++
		}
	}
	return 10*count >= 9*len(c.times)
}

// A zone differs from UTC by a multiple of this.
const zoneStep = 15 * time.Minute

func (c timeColumn) advances() bool { return len(distinct(c.times)) > 1 }

// otherTimes are the unused columns that hold times, by their names or by their text. Those with
// a better claim to be the trade's come first.
func (f *File) otherTimes() (found []timeColumn) {
	for _, place := range f.unused() {
		name := cellAt(f.header.Cells, place)
		if otherTimeName.MatchString(name) || (!timeName.MatchString(name) && f.most(place, number)) {
			continue
		}
		if c := f.readTimes(place); c.step != 0 || c.isNumber {
			found = append(found, c)
		}
	}
	slices.SortStableFunc(found, func(a, b timeColumn) int { return cmp.Compare(f.doubtOf(a), f.doubtOf(b)) })
	return found
}

func (f *File) doubtOf(c timeColumn) (doubt int) {
	if receiptName.MatchString(cellAt(f.header.Cells, c.place)) {
		doubt += 2
	}
	if c.isNumber && c.ofDay {
		doubt++
	}
	return doubt
}

// settleTime chooses the columns of time and date, and sets the clock that reads them.
func (f *File) settleTime() error {
	f.clock = f.settings.clock
	c := &f.columns
	if !c.has(timeRole) && f.header.Cells == nil {
		return nil
	}
	others := f.otherTimes()
	if !f.settled[timeRole] {
		if err := f.chooseTime(others); err != nil {
			return err
		}
	}
	if !c.has(timeRole) {
		return nil
	}
	chosen, cells := f.readTimes(c[timeRole]), f.sampled(c[timeRole])
	if err := f.settleDate(chosen); err != nil {
		return err
	}
	if len(cells) > 1 && !slices.ContainsFunc(cells, func(cell string) bool {
		number, ok := f.mark.Parse([]byte(cell))
		return !ok || number.Exponent < 4 || number.Digits >= 1e6
	}) {
		return fmt.Errorf("line %d: a spreadsheet has rounded the times, as in %s; import the file as it was downloaded", f.data[0].Line, quote(cells[0]))
	}
	f.findFraction(chosen)
	f.clock.DateOrder = cmp.Or(f.clock.DateOrder, dateOrder(f.sampled(c[dateRole])), dateOrder(cells))
	if f.clock.Date.IsZero() && f.vendor.dateInName {
		f.clock.Date, _ = f.clock.ParseDate([]byte(dateInName.FindString(f.name)))
	}
	if f.clock.Zone == nil && f.vendor.zone != "" {
		f.clock.Zone, _ = time.LoadLocation(f.vendor.zone) // the zones are built in
	}
	if utcName.MatchString(cellAt(f.header.Cells, c[timeRole])) || c.has(offsetRole) {
		f.clock.Zone = time.UTC
	}
	return f.settleUnit(cells)
}

// settleDate keeps a column of dates, or looks for one, if the times need it.
func (f *File) settleDate(chosen timeColumn) error {
	c := &f.columns
	date, err := f.clock.ParseDate([]byte(f.sampled(c[dateRole])[0]))
	// A count from midnight in a fine unit can have the size of one from 1970.
	elsewhen := err == nil && chosen.isNumber && !chosen.local && time.Unix(0, chosen.times[0]).Sub(date).Abs() > 7*day
	switch {
	case chosen.ofDay && !c.has(dateRole) && !f.settled[dateRole] && f.clock.Date.IsZero():
		return f.findDate()
	case chosen.ofDay || chosen.step == 0 || (elsewhen && f.clock.Unit != ""):
	case elsewhen:
		return fmt.Errorf("as a count from 1970, %s is far from the date in %s; if it counts from midnight give --time-unit, and otherwise --columns date=none", f.header.title(chosen.place), f.header.title(c[dateRole]))
	default:
		c[dateRole] = absent
	}
	return nil
}

// chooseTime takes another column than the one with the usual name if that has only dates, or is
// the same time more coarsely.
func (f *File) chooseTime(others []timeColumn) error {
	c, h := &f.columns, f.header
	others = slices.DeleteFunc(others, func(other timeColumn) bool { return other.step == day })
	chosen := f.readTimes(c[timeRole])
	if dates := f.readTimes(c[dateRole]); !c.has(timeRole) && c.has(dateRole) && !f.settled[dateRole] && (!dates.ofDay || len(others) == 0) {
		c.assign(timeRole, c[dateRole])
		chosen = dates
	}
	choose := func(why string, a, b timeColumn) error {
		return fmt.Errorf("%s; say which is the trade's time, with --columns time=%s or --columns time=%s", why, h.label(a.place), h.label(b.place))
	}
	if (!c.has(timeRole) || chosen.step == day) && len(others) > 0 {
		for _, other := range others[1:] {
			if first := others[0]; f.doubtOf(other) == f.doubtOf(first) && !first.agrees(other, max(first.step, other.step, time.Second), zoneStep) {
				return choose(fmt.Sprintf("%s and %s both hold times", h.title(first.place), h.title(other.place)), first, other)
			}
		}
		if chosen.step == day && !chosen.ofDay && !c.has(dateRole) {
			c[dateRole] = chosen.place
		}
		chosen = others[0]
	}
	for _, other := range others {
		switch sameKind := other.ofDay == chosen.ofDay && (!other.local || chosen.local); {
		case other.place == chosen.place:
		case len(chosen.times) > 2 && chosen.step >= time.Second && !chosen.advances() && other.advances() && !other.agrees(chosen, chosen.step, zoneStep):
			return choose(fmt.Sprintf("all the times in %s are the same, while %s advances", h.title(chosen.place), h.title(other.place)), other, chosen)
		case other.step == 0 || other.step >= chosen.step || !other.agrees(chosen, chosen.step, zoneStep):
		case f.doubtOf(other) > 1 && chosen.step < time.Minute:
		case !other.local || (sameKind && other.agrees(chosen, chosen.step, 1000*day)):
			chosen = other
		case chosen.step >= time.Second:
			return choose(fmt.Sprintf("%s is finer than %s, but may be in another zone", h.title(other.place), h.title(chosen.place)), other, chosen)
		}
	}
	c[timeRole] = chosen.place
	return f.checkAdvances(chosen)
}

// checkAdvances looks among the columns without a time's name for one that the chosen time lacks.
func (f *File) checkAdvances(chosen timeColumn) error {
	h := f.header
	for _, place := range f.unused() {
		if chosen.step < time.Second || !f.most(place, number) || otherTimeName.MatchString(cellAt(h.Cells, place)) || receiptName.MatchString(cellAt(h.Cells, place)) {
			continue
		}
		other, values := f.readTimes(place), f.values(place)
		switch {
		case other.step != 0 && other.step < chosen.step && chosen.step < day && !other.ofDay && other.agrees(chosen, chosen.step, 1000*day):
			f.columns[timeRole], chosen = place, other
		case chosen.step == day && len(distinct(values)) > 2 && (slices.IsSorted(values) || f.mark.GuessUnit(f.sampled(place)).Proof == tables.Certain) && values[len(values)-1] > 1000:
			return fmt.Errorf("%s has only dates, while %s advances; if that is the time, give --columns date=%s,time=%s, and otherwise --columns time=%[3]s", h.title(chosen.place), h.title(place), h.label(chosen.place), h.label(place))
		}
	}
	if first := f.sampled(chosen.place)[0]; chosen.step == day && len(chosen.times) > 2 && !strings.Contains(first, ":") && (chosen.local || chosen.advances()) {
		return fmt.Errorf("%s has only dates, such as %s, so every trade would be at midnight; name the column of times with --columns time=NAME, or insist with --columns time=%s", h.title(chosen.place), quote(first), h.label(chosen.place))
	}
	return nil
}

// findDate looks for the day of a time of day.
func (f *File) findDate() error {
	var found []timeColumn
	for _, place := range f.unused() {
		name := cellAt(f.header.Cells, place)
		c := f.readTimes(place)
		if c.step != 0 && !c.ofDay && !otherTimeName.MatchString(name) && (c.step == day || !c.isNumber || timeName.MatchString(name)) {
			found = append(found, c)
		}
	}
	for _, other := range found {
		if !other.agrees(found[0], day, 100_000*day) {
			return fmt.Errorf("%s and %s both hold dates; say which is the trade's, as in --columns date=%s", f.header.title(found[0].place), f.header.title(other.place), f.header.label(found[0].place))
		}
		f.columns[dateRole] = found[0].place
	}
	return nil
}

// findFraction looks for a column of what the times leave out.
func (f *File) findFraction(chosen timeColumn) {
	for _, place := range f.unused() {
		unit := fractionUnits[f.header.plainAt(place)]
		if unit != 0 && !slices.ContainsFunc(f.values(place), func(value float64) bool {
			return !(value >= 0 && value*float64(unit) < float64(min(chosen.step, time.Second)))
		}) {
			f.columns[fractionRole], f.fractionUnit = place, unit
			return
		}
	}
}

// settleUnit says how times that are numbers are read. What they prove wins over --time-unit.
func (f *File) settleUnit(cells []string) error {
	given, guess := f.clock.Unit, f.mark.GuessUnit(cells)
	hasDate := f.columns.has(dateRole) || !f.clock.Date.IsZero()
	meaning := "hours, minutes and seconds"
	if guess.Unit == tables.Days {
		meaning = "a spreadsheet's days"
	}
	switch counts := slices.Contains(tables.Units, given); {
	case f.vendor.unit != "":
		f.clock.Unit = cmp.Or(given, f.vendor.unit)
	case guess.Unit == "" || (given != "" && !counts):
	case guess.Proof == tables.Certain && (given == "" || hasDate || guess.Unit == tables.Days):
		if f.clock.Unit = guess.Unit; counts {
			f.warn("--time-unit %s was not used: times such as %s are %s", given, quote(cells[0]), meaning)
		}
	case counts || (!hasDate && guess.Unit != tables.Days):
	case guess == tables.Guess{Unit: tables.ClockDigits} && !f.columns.has(dateRole):
		f.warn("times such as %s were taken as seconds from midnight; if they are %s, give --time-unit %s", quote(cells[0]), meaning, guess.Unit)
	default:
		return fmt.Errorf("line %d: time %s may be %s, or count from midnight; give --time-unit %s for the first, or the unit of the count: s, ms, us or ns", f.trades[0].Line, quote(cells[0]), meaning, guess.Unit)
	}
	return nil
}
