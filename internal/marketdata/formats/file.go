package formats

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/delimited"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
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
	source   delimited.Source
	table    *delimited.Table
	clock    delimited.Clock
	mark     delimited.Mark
	lobster  *lobsterState
	symbol   []byte // from the file's name
	// pricePower is the power of ten by which the file's prices are multiplied.
	pricePower    int
	zeroIsUnknown bool // sides are -1, 0 and 1
	skipped       []marketdata.Skip
	badRows       int
	joined        []byte
}

// Open finds out what a source is. Its errors, and those of Next, match [input.Err].
func Open(in Input, settings Settings) (*File, error) {
	table, err := delimited.Open(in.Source)
	if err != nil {
		return nil, fileError(in.Source, err)
	}
	f := &File{settings: settings, source: in.Source, table: table}
	if err := f.prepare(in); err != nil {
		f.Close()
		return nil, fileError(in.Source, err)
	}
	return f, nil
}

func fileError(source delimited.Source, err error) error {
	if errors.Is(err, delimited.ErrArchive) {
		return input.Errorf("%s: %w; download it again", Printable(source.String()), err)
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

func (f *File) prepare(in Input) (err error) {
	sure := true
	if f.settings.clock.Mark == 0 {
		f.settings.clock.Mark, sure = f.table.FindMark()
	}
	f.clock, f.mark = f.settings.clock, f.settings.clock.Mark
	if f.layout, err = detect(f.table.Sample, f.source.Base(), f.settings); err != nil {
		return err
	}
	if f.doubt != "" {
		f.warn("%s", f.doubt)
	}
	if !sure {
		if err := f.checkMark(); err != nil {
			return err
		}
	}
	if err := f.prepareClock(); err != nil {
		return err
	}
	f.symbol = []byte(symbolInName(f.source.Base()))
	f.zeroIsUnknown = slices.ContainsFunc(f.sampled(sideRole), func(cell string) bool {
		number, ok := f.mark.Whole([]byte(cell))
		return ok && number == -1
	})
	switch f.format {
	case lobster:
		return f.prepareLobster(in)
	case databento:
		// Its fixed-point prices are whole billionths, and no market's price is a million.
		if !slices.ContainsFunc(f.sampled(priceRole), func(cell string) bool {
			number, ok := f.mark.Parse([]byte(cell))
			return ok && number.Float() > 0 && number.Float() < 1e6
		}) {
			f.pricePower = 9
		}
	}
	return nil
}

// sampled returns the sample's cells in one column.
func (f *File) sampled(r role) (cells []string) {
	for _, row := range f.data {
		if f.columns.has(r) && f.columns[r] < len(row.Cells) {
			cells = append(cells, row.Cells[f.columns[r]])
		}
	}
	return cells
}

// checkMark refuses numbers such as 1,234 where nothing in the sample says what the mark means.
// Only those who write a decimal comma put points between thousands, and they separate by semicolons.
func (f *File) checkMark() error {
	doubtful := ","
	if f.table.Separator == ';' {
		doubtful = ",."
	}
	for _, row := range f.data {
		for _, r := range []role{priceRole, sizeRole, signedSizeRole} {
			if place := f.columns[r]; place != absent && place < len(row.Cells) && strings.ContainsAny(row.Cells[place], doubtful) && f.mark.Reads(row.Cells[place]) {
				return fmt.Errorf("line %d: %s %s may have a decimal mark or one between thousands; give --decimal point or --decimal comma", row.Line, roleNames[r], quote(row.Cells[place]))
			}
		}
	}
	return nil
}

func (f *File) prepareClock() error {
	times := f.sampled(timeRole)
	if !f.most(f.columns[timeRole], func(cell string) bool { colon := strings.IndexByte(cell, ':'); return colon == 1 || colon == 2 }) {
		f.columns[dateRole] = absent
	}
	for _, cell := range append(f.sampled(dateRole), times...) {
		f.clock.DateOrder = cmp.Or(f.clock.DateOrder, delimited.DateOrder(cell))
	}
	if len(times) > 1 && !slices.ContainsFunc(times, func(cell string) bool {
		number, ok := f.mark.Parse([]byte(cell))
		return !ok || number.Exponent < 4 || number.Digits >= 1e6
	}) {
		return fmt.Errorf("line %d: a spreadsheet has rounded the times, as in %s; import the file as it was downloaded", f.data[0].Line, quote(times[0]))
	}
	return nil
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
		}
		if f.lobster != nil {
			if err := f.lobster.quote(row, err == nil && reason == ""); err != nil {
				return err
			}
		}
		switch {
		case err != nil:
			if err := f.badRow(err); err != nil {
				return err
			}
		case reason != "":
			f.Skip(reason)
		default:
			if last := len(cells) - 1; f.table.Unfinished && (last == f.columns[priceRole] || last == f.columns[sizeRole]) {
				f.warn("line %d has no line end; if the download was cut off, its last number is too", f.table.Line)
			}
			return nil
		}
	}
}

// notData says what a row that cannot be read is, if it was never meant as a trade.
func (f *File) notData(cells [][]byte) string {
	first := strings.ToLower(string(cells[0]))
	row := delimited.Row{}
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
	case oneOf("total", "totals", "sum", "grandtotal")(h.plain[0]):
		return "row of totals"
	case f.header.Cells != nil && slices.Equal(h.plain, f.header.plain),
		f.header.Cells == nil && usual[timeRole] == f.columns[timeRole] && usual[priceRole] == f.columns[priceRole] && usual[sizeRole] == f.columns[sizeRole]:
		return "repeated header"
	}
	return ""
}

func (f *File) badRow(err error) error {
	if f.table.Unfinished {
		err = fmt.Errorf("%w; the file looks cut off", err)
	}
	if f.settings.executions {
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

func (f *File) finish(err error) error {
	switch cut := errors.Is(err, delimited.ErrArchive); {
	case cut && f.settings.skipBadRows && strings.Contains(err.Error(), io.ErrUnexpectedEOF.Error()):
		f.warn("the archive is cut off at line %d; only the rows before it were read", f.table.Line)
	case cut:
		return fileError(f.source, fmt.Errorf("line %d: %w", f.table.Line, err))
	case !errors.Is(err, io.EOF):
		return fileError(f.source, err)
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

// CountsEveryTrade reports whether the vendor's ids go up by one, so that a jump is lost trades.
func (f *File) CountsEveryTrade() bool {
	return f.format == binanceTrades || f.format == binanceAggTrades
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
	if f.mark == delimited.Comma {
		detected = append(detected, "decimal comma")
	}
	detected = append(detected, f.columns.describe(f.header))
	for i, met := range f.clock.MetUnits {
		if met {
			detected = append(detected, "time in "+delimited.Units[i])
		}
	}
	if f.clock.MetText {
		detected = append(detected, "time as text")
	}
	if f.clock.MetDay {
		detected = append(detected, fmt.Sprintf("time from midnight of %s in %s", f.clock.Date.Format("2006-01-02"), f.clock.Zone))
	}
	if f.pricePower != 0 {
		detected = append(detected, fmt.Sprintf("prices times 10^%d", f.pricePower))
	}
	if f.lobster != nil && f.lobster.book != nil && !f.BadQuotes {
		detected = append(detected, "quotes from "+Printable(f.lobster.book.source.Base()))
	}
	return marketdata.File{Name: f.source.String(), Format: f.format, Detected: detected, Skipped: append([]marketdata.Skip{}, f.skipped...)}
}
