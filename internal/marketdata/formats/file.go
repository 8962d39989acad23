package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/tables"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	maxJudged     = 256     // columns
	cancelEvery   = 1 << 12 // rows
	linesListed   = 5
	badRowsListed = 20
)

// Row is a trade as a file gives it. Its slices are valid until the next row is read.
type Row struct {
	marketdata.Trade        // without Trader
	ID               uint64 // 0 if it has none
	IDCounts         bool   // ID is the file's own number, which grows with time, and not a hash of text
	Hidden           bool   // a LOBSTER execution of a hidden order: see [File.HiddenMasked]
	Symbol           []byte
	Contract         []byte // which of the symbol's contracts, where the file says
	TraderName       []byte
	Order            []byte // among executions, the meta-order that it belongs to
	End              int64  // among executions, when a row that is a whole meta-order ended; otherwise 0
}

// File streams the trades of one table.
type File struct {
	// Warnings and the next two are complete once Next has returned io.EOF.
	Warnings     []string
	HiddenMasked bool // the signs of Hidden rows mean nothing
	BadQuotes    bool // the quotes are from an order book that turned out not to match

	layout
	settings Settings
	source   tables.Source
	table    *tables.Table
	trades   []tables.Row // the sample's rows that are wanted
	clock    tables.Clock
	date     []byte // the cell that clock has its date from
	symbol   []byte // from the file's name, or with its suffix
	where    []condition
	kinds    map[string]string // why each kind of record that was met is skipped, or ""
	watch    watch
	lobster  *lobsterState
	orders   *orderReader // nil unless the rows may be a book's orders

	fractionUnit  time.Duration
	pricePower    int  // the file's prices are multiplied by this power of ten
	signedPrices  bool // some are negative
	zeroIsUnknown bool // sides are -1, 0 and 1
	idsCount      bool // ids grow with time

	interrupted func() error
	notes       []string // on what was detected
	skipped     []marketdata.Skip
	rows        int
	badRows     int
	signed      bool // some trade has a side
}

// Open finds out what a source is. Its errors, and those of Next, match [input.Err] until ctx ends.
func Open(ctx context.Context, in Input, settings Settings) (*File, error) {
	f := &File{settings: settings, source: in.Source, kinds: map[string]string{}, interrupted: func() error { return context.Cause(ctx) }}
	var err error
	if f.table, err = tables.Open(ctx, in.Source, settings.table); err != nil {
		return nil, f.fail(err)
	}
	if err := f.prepare(ctx, in); err != nil {
		f.Close()
		return nil, f.fail(err)
	}
	return f, nil
}

func (f *File) fail(err error) error { return cmp.Or(f.interrupted(), fileError(f.source, err)) }

func fileError(source tables.Source, err error) error {
	switch {
	case errors.Is(err, tables.ErrCutOff):
		err = fmt.Errorf("%w; download it again, or keep its whole rows with --skip-bad-rows", err)
	case errors.Is(err, tables.ErrDamaged):
		err = fmt.Errorf("%w; download it again", err)
	}
	return input.Errorf("%s: %w", Printable(source.String()), err)
}

// Close releases the file.
func (f *File) Close() {
	f.table.Close()
	if f.lobster != nil && f.lobster.book != nil {
		f.lobster.book.table.Close()
	}
}

func (f *File) prepare(ctx context.Context, in Input) (err error) {
	sureOfMark := true
	if f.settings.clock.Mark == 0 {
		f.settings.clock.Mark, sureOfMark = f.table.FindMark()
	}
	if f.layout, err = detect(f.table.Sample, f.source.Base(), f.settings); err != nil {
		return err
	}
	if f.vendor.doubt != "" {
		f.warn("%s", f.vendor.doubt)
	}
	f.trades, f.symbol = f.data, []byte(symbolInName(f.name))
	for _, step := range []func() error{
		f.findRecordTypes,
		f.settleTime,
		func() error { return f.check(f.settings) },
		f.findSymbol,
		func() error { return f.checkMark(sureOfMark) },
		f.findSide,
		f.judgeNumbers,
		f.judgeBook,
		f.beginWatch,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	if f.settings.executions {
		f.columns[priceRole], f.columns[bidRole], f.columns[askRole] = absent, absent, absent // the tape has the prices
	}
	f.findOrders()
	f.table.Need(f.useOf)
	if f.vendor.name == lobster {
		return f.prepareLobster(ctx, in)
	}
	return nil
}

func (f *File) useOf(place int) tables.Use {
	switch r := role(slices.Index(f.columns[:], place)); {
	case f.watch.has(place) || f.orders.needs(place) || slices.ContainsFunc(f.where, func(c condition) bool { return c.place == place }):
		return tables.Words
	case r == absent || r == firstIDRole:
		return tables.Nothing
	case slices.Contains([]role{timeRole, priceRole, sizeRole, signedSizeRole, idRole, bidRole, askRole}, r):
		return tables.Numbers
	}
	return tables.Words
}

// unused lists the columns that have no role, and that --where does not name.
func (f *File) unused() (places []int) {
	for place := range min(f.width, maxJudged) {
		if !slices.Contains(f.columns[:], place) && !slices.ContainsFunc(f.where, func(c condition) bool { return c.place == place }) {
			places = append(places, place)
		}
	}
	return places
}

// narrow leaves in the sample the rows that are wanted, unless none of them is.
func (f *File) narrow(wanted func(cells [][]byte) bool) {
	var cells [][]byte
	kept := slices.DeleteFunc(slices.Clone(f.trades), func(row tables.Row) bool {
		cells = row.Bytes(cells[:0])
		return !wanted(cells)
	})
	if len(kept) > 0 {
		f.trades = kept
	}
}

// sampled returns one column of the sample's trades.
func (f *File) sampled(place int) []string {
	cells := make([]string, len(f.trades))
	for i, row := range f.trades {
		cells[i] = cellAt(row.Cells, place)
	}
	return cells
}

func distinct[T cmp.Ordered](values []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

func (f *File) warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, Printable(f.source.String())+": "+fmt.Sprintf(format, args...))
}

// Skip records that the row just read was left out.
func (f *File) Skip(reason string) {
	at := slices.IndexFunc(f.skipped, func(skip marketdata.Skip) bool { return skip.Reason == reason })
	if at < 0 {
		at, f.skipped = len(f.skipped), append(f.skipped, marketdata.Skip{Reason: reason})
	}
	skip := &f.skipped[at]
	if skip.Rows++; len(skip.Lines) < linesListed {
		skip.Lines = append(skip.Lines, f.table.Line)
	}
}

// Next reads the next trade into row, or returns [io.EOF].
func (f *File) Next(row *Row) error {
	for {
		cells, err := f.table.Next()
		if err != nil {
			return f.finish(err)
		}
		if f.rows++; f.rows%cancelEvery == 0 && f.interrupted() != nil {
			return f.interrupted()
		}
		if f.table.Line < f.data[0].Line {
			if f.table.Line != f.header.Line {
				f.Skip("text above the data")
			}
			continue
		}
		reason, err := f.read(cells, row)
		if err != nil {
			if reason = f.notData(cells); reason != "" {
				f.Skip(reason)
				continue
			}
			if f.fits(cells) && !f.isWanted(f.symbolOf(cells)) {
				reason, err = OtherSymbol, nil
			}
		}
		if f.lobster != nil {
			if err := f.lobster.quote(row, err == nil && reason == ""); err != nil {
				return err
			}
		}
		if err := f.orders.read(cells); err != nil {
			return err
		}
		switch {
		case err != nil:
			if err := f.badRow(err); err != nil {
				return err
			}
		case reason != "":
			f.Skip(reason)
		default:
			f.signed = f.signed || row.Sign != 0
			f.watch.add(cells, row)
			if last := len(cells) - 1; (last == f.columns[priceRole] || last == f.columns[sizeRole]) && f.table.Unfinished() {
				f.warn("line %d has no line end; if the download was cut off, its last number is too", f.table.Line)
			}
			return nil
		}
	}
}

// notData says what a row that cannot be read is, if it was never meant as a trade.
func (f *File) notData(cells [][]byte) string {
	if len(cells) == 0 {
		return ""
	}
	first := strings.ToLower(string(cells[0]))
	row := tables.Row{}
	for _, cell := range cells {
		row.Cells = append(row.Cells, string(cell))
	}
	h := newHeader(row)
	usual := h.usualColumns()
	switch {
	case strings.HasPrefix(first, "#") && f.columns[timeRole] != 0 && len(cells) >= f.filled:
		return "" // a spreadsheet's #N/A
	case first == "#" || strings.HasPrefix(first, "# ") || strings.HasPrefix(first, "```"):
		return "comment"
	case slices.Contains([]string{"total", "totals", "sum", "grandtotal", "end"}, h.plain[0]):
		return "row of totals"
	case f.header.Cells != nil && slices.Equal(h.plain, f.header.plain),
		f.header.Cells == nil && usual[timeRole] == f.columns[timeRole] && usual[priceRole] == f.columns[priceRole] && usual[sizeRole] == f.columns[sizeRole]:
		return "repeated header"
	}
	return ""
}

func (f *File) badRow(err error) error {
	if f.table.Unfinished() {
		err = fmt.Errorf("%w; the file looks cut off", err)
	}
	if _, whole := errors.AsType[refusal](err); whole || f.settings.executions || (!f.settings.skipBadRows && f.manyAreBad()) {
		return fileError(f.source, fmt.Errorf("line %d: %w", f.table.Line, err))
	}
	if !f.settings.skipBadRows {
		return fileError(f.source, fmt.Errorf("line %d: %w (--skip-bad-rows leaves out such rows and lists them)", f.table.Line, err))
	}
	if f.badRows++; f.badRows <= badRowsListed {
		f.warn("line %d was left out: %v", f.table.Line, err)
	}
	f.Skip("bad row")
	return nil
}

// manyAreBad reports whether skipping bad rows would be bad advice.
func (f *File) manyAreBad() bool {
	bad := 0
	for _, row := range f.trades {
		if _, err := f.read(row.Bytes(nil), &Row{}); err != nil {
			bad++
		}
	}
	return bad == len(f.trades) || bad > 2+len(f.trades)/10
}

func (f *File) finish(err error) error {
	switch cut := errors.Is(err, tables.ErrCutOff); {
	case cut && f.settings.skipBadRows && f.interrupted() == nil:
		f.warn("it is cut off at line %d; only the rows before it were read", f.table.Line)
	case cut || errors.Is(err, tables.ErrDamaged):
		return f.fail(fmt.Errorf("line %d: %w", f.table.Line, err))
	case !errors.Is(err, io.EOF):
		return f.fail(err)
	}
	if err := f.endWatch(); err != nil {
		return f.fail(err)
	}
	if f.badRows > badRowsListed {
		f.warn("%s left out in all", words.Plural(f.badRows, "bad row"))
	}
	if f.clock.Local && f.clock.Zone == nil {
		f.warn("its times name no zone and were taken as UTC; if they are local, give --timezone")
	}
	if f.lobster != nil {
		if err := f.finishLobster(); err != nil {
			return err
		}
	}
	return io.EOF
}

// Line is where the row just read begins.
func (f *File) Line() int { return f.table.Line }

// HasIDs reports whether the file has a column of trade ids.
func (f *File) HasIDs() bool { return f.columns.has(idRole) }

// IDsCount reports whether those ids grow with time.
func (f *File) IDsCount() bool { return f.idsCount }

// CountsEveryTrade reports whether the vendor's ids go up by one, so that a jump is lost trades.
func (f *File) CountsEveryTrade() bool { return f.vendor.countsIDs }

// IdleFlags says of each flag that had no effect on the file that it had none, and why.
func (f *File) IdleFlags() (warnings []string) {
	s, c := &f.settings, &f.clock
	idle := func(isIdle bool, flag, why string) {
		if isIdle {
			warnings = append(warnings, fmt.Sprintf("--%s had no effect: %s", flag, why))
		}
	}
	idle(!s.clock.Date.IsZero() && (!c.MetDay || f.columns.has(dateRole)), "date", "the times have their own dates")
	idle(s.clock.Zone != nil && (!c.Local || c.Zone.String() != s.clock.Zone.String()), "timezone", "the times have their own zone, or count from 1970 in UTC")
	idle(s.clock.Unit != "" && !c.MetNumber, "time-unit", "the times are not numbers")
	idle(s.clock.DateOrder != "" && !c.MetOrder, "date-order", "no date could be read in two ways")
	idle(s.sides != nil && !f.columns.has(sideRole), "sides", "the sides come from elsewhere than a column of those values")
	idle(s.invert && !f.signed, "invert-sides", "no trade has a side")
	idle(s.table.Encoding != nil && !slices.Contains(f.table.Packing, fmt.Sprint(s.table.Encoding)), "encoding", "the file is in Unicode")
	for _, condition := range f.where {
		idle(!condition.leftOut, "where "+Printable(condition.text), "it left out no row")
	}
	return warnings
}

// Report says what was detected and skipped so far.
func (f *File) Report() marketdata.File {
	detected := slices.Clone(f.table.Packing)
	if f.header.Cells == nil {
		detected = append(detected, "no header")
	}
	if name := map[byte]string{';': "semicolons", '\t': "tabs", '|': "bars", ' ': "spaces"}[f.table.Separator]; name != "" {
		detected = append(detected, "separated by "+name)
	}
	if f.mark == tables.Comma {
		detected = append(detected, "decimal comma")
	}
	detected = append(append(detected, f.columns.describe(f.header)), f.notes...)
	for i, met := range f.clock.MetUnits {
		if met {
			detected = append(detected, "time in "+tables.Units[i])
		}
	}
	if f.clock.MetText {
		detected = append(detected, "time as text")
	}
	if f.clock.MetNumber && f.clock.Unit != "" && !slices.Contains(f.clock.MetUnits[:], true) {
		detected = append(detected, "time in "+f.clock.Unit)
	}
	if f.clock.MetDay && !f.columns.has(dateRole) {
		detected = append(detected, fmt.Sprintf("time from midnight of %s in %s", f.clock.Date.Format(time.DateOnly), f.clock.Zone))
	} else if f.clock.Local && f.clock.Zone != nil && !f.columns.has(offsetRole) {
		detected = append(detected, fmt.Sprint("zone ", f.clock.Zone))
	}
	if f.pricePower != 0 {
		detected = append(detected, fmt.Sprintf("prices times 10^%d", f.pricePower))
	}
	if f.lobster != nil && f.lobster.book != nil && !f.BadQuotes {
		detected = append(detected, "quotes from "+Printable(f.lobster.book.source.Base()))
	}
	return marketdata.File{Name: f.source.String(), Format: f.vendor.name, Detected: detected, Skipped: append([]marketdata.Skip{}, f.skipped...)}
}
