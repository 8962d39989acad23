package formats

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/depth"
)

// orderReader follows the book in the rows of a LOBSTER or Databento MBO file. A row that it cannot
// follow costs the file its orders, never its trades.
type orderReader struct {
	file   *File
	parser File // a copy, so that reading more rows leaves the trades' clock as it was
	apply  func(cells [][]byte) error
	write  func(marketdata.Message) error
	book   *depth.Book
	report marketdata.Book

	id, flags, publisher int // places of columns
	hasBegun             bool
	lastTime             int64
	forward, backward    int64 // steps in time

	levels     []depth.Level
	instrument [3]string        // symbol, contract and publisher
	filled     map[uint64]int64 // by order, what Databento said was filled and has not yet taken from the book
}

func (f *File) findOrders() {
	if f.settings.executions || !f.columns.has(eventRole) || !f.columns.has(sideRole) {
		return
	}
	o := &orderReader{file: f, id: f.header.find("order_id"), flags: absent, publisher: absent}
	switch {
	case f.vendor.name == lobster:
		if o.id == absent {
			o.id = f.columns[eventRole] + 1
		}
		f.orders, o.apply = o, o.applyLobster
	case f.vendor.name == databento && o.id != absent && !f.header.has("depth"): // a file of levels has a depth
		o.flags, o.publisher, o.filled = f.header.find("flags"), f.header.find("publisher_id"), map[uint64]int64{}
		f.orders, o.apply = o, o.applyDatabento
	}
}

func (o *orderReader) needs(place int) bool {
	return o != nil && slices.Contains([]int{o.id, o.flags, o.publisher}, place)
}

// KeepOrders has Next give write each change to the book, if the file has its orders. The first is a Clear.
func (f *File) KeepOrders(write func(marketdata.Message) error) {
	if o := f.orders; o != nil {
		o.write, o.book, o.parser = write, depth.New(), *f
		o.parser.date, o.parser.symbol = nil, slices.Clone(f.symbol)
	}
}

// Orders says what only the reader knows of the orders, once Next has returned io.EOF. If NotKept is
// set, what was written is of no use.
func (f *File) Orders() marketdata.Book {
	switch o := f.orders; {
	case o == nil:
		return marketdata.Book{}
	case f.BadQuotes:
		return marketdata.Book{NotKept: "its order-book file does not match"}
	case 10*o.backward > o.forward:
		return marketdata.Book{NotKept: "its rows are not in time order"}
	default:
		return o.report
	}
}

// read returns only the errors of writing.
func (o *orderReader) read(cells [][]byte) error {
	if o == nil || o.write == nil || o.report.NotKept != "" {
		return nil
	}
	p := &o.parser
	if !p.isWanted(p.symbolOf(cells)) || slices.ContainsFunc(p.where, func(c condition) bool { return !c.holds(cells, p.mark) }) {
		return nil
	}
	o.book.Messages = o.book.Messages[:0]
	if err := cmp.Or(o.apply(cells), o.book.Err); errors.Is(err, errNoSnapshots) {
		o.report.NotKept = err.Error()
	} else if err != nil {
		o.report.NotKept = fmt.Sprintf("line %d: %v", p.table.Line, err)
	}
	for _, message := range o.book.Messages {
		if err := o.write(message); err != nil {
			return err
		}
	}
	return nil
}

// advance moves the book to a row. The book follows the order of the rows, so its time never goes back.
func (o *orderReader) advance(cells [][]byte, isInTimeOrder bool) error {
	now, err := o.parser.instant(cells, timeRole)
	if err != nil {
		return err
	}
	o.book.Line = int64(o.parser.table.Line)
	switch {
	case !o.hasBegun:
		o.hasBegun, o.book.Time = true, now
		o.book.Clear()
	case isInTimeOrder && now < o.lastTime:
		o.backward++
	case isInTimeOrder && now > o.lastTime:
		o.forward++
	}
	o.lastTime, o.book.Time = now, max(o.book.Time, now)
	return nil
}

func (o *orderReader) order(cells [][]byte, side matching.Side) (depth.Order, error) {
	p := &o.parser
	id, isID := p.mark.Whole(cellAt(cells, o.id))
	size, isSize := p.mark.Whole(p.cell(cells, sizeRole))
	number, isNumber := p.mark.Parse(p.cell(cells, priceRole))
	price, isPrice, _ := number.Scaled(marketdata.PricePower - p.pricePower)
	switch {
	case !isID || id < 0:
		return depth.Order{}, fmt.Errorf("order id %s is not a whole number below 2^63", quote(cellAt(cells, o.id)))
	case !isSize || size < 0:
		return depth.Order{}, fmt.Errorf("size %s is not a whole number", quote(p.cell(cells, sizeRole)))
	case !isNumber || !isPrice || price == math.MaxInt64:
		return depth.Order{}, fmt.Errorf("price %s is not a whole number of billionths", quote(p.cell(cells, priceRole)))
	case side != matching.Buy && side != matching.Sell:
		return depth.Order{}, fmt.Errorf("side %s is neither the bid nor the ask", quote(p.cell(cells, sideRole)))
	}
	return depth.Order{ID: uint64(id), Side: side, Price: price, Size: size}, nil
}

var errNoSnapshots = errors.New("LOBSTER's messages leave out what happens beyond their levels, so the order-book file is needed too")

// The types of LOBSTER's messages that change the book.
const lobsterAdd, lobsterCancel, lobsterDelete, lobsterExecute = 1, 2, 3, 4

func (o *orderReader) applyLobster(cells [][]byte) error {
	p, snapshots := &o.parser, o.file.lobster.book
	if snapshots == nil || snapshots.cells == nil {
		return errNoSnapshots
	}
	if err := o.advance(cells, true); err != nil {
		return err
	}
	if event, _ := p.mark.Whole(p.cell(cells, eventRole)); event >= lobsterAdd && event <= lobsterExecute {
		direction, _ := p.mark.Whole(p.cell(cells, sideRole))
		row, err := o.order(cells, matching.Side(max(-2, min(direction, 2))))
		if err != nil {
			return err
		}
		switch event {
		case lobsterAdd:
			o.book.Add(row)
		case lobsterCancel, lobsterDelete:
			o.book.Charge(marketdata.Cancel, row)
		case lobsterExecute:
			o.book.Charge(marketdata.Execute, row)
		}
	}
	return cmp.Or(o.align(snapshots, matching.Sell, 0), o.align(snapshots, matching.Buy, 2))
}

// align reads one side of a snapshot, whose levels have four cells each.
func (o *orderReader) align(snapshots *book, side matching.Side, firstCell int) error {
	o.report.Levels, o.levels = len(snapshots.cells)/4, o.levels[:0]
	for level := range o.report.Levels {
		number, isNumber := snapshots.mark.Parse(snapshots.cells[4*level+firstCell])
		price, isPrice, _ := number.Scaled(marketdata.PricePower - lobsterPricePower)
		size, isSize := snapshots.mark.Whole(snapshots.cells[4*level+firstCell+1])
		if isSize && size == 0 {
			break
		}
		if !isNumber || !isPrice || !isSize || (level > 0 && cmp.Compare(o.levels[level-1].Price, price) != int(side)) {
			return fmt.Errorf("level %d of the order-book file is not a price beyond the last, and a size", level+1)
		}
		o.levels = append(o.levels, depth.Level{Price: price, Size: size})
	}
	o.book.Align(side, o.levels, len(o.levels) < o.report.Levels)
	return nil
}

// The bits of Databento's flags: a row that stands for a level, and one that repeats an older order.
const databentoLevels, databentoSnapshot = 64 | 16, 32

func (o *orderReader) applyDatabento(cells [][]byte) error {
	p := &o.parser
	var buffer [12]byte
	action := string(lower(&buffer, p.cell(cells, eventRole)))
	if len(cellAt(cells, o.id)) == 0 || action == "t" || action == "n" {
		return nil
	}
	flags, _ := p.mark.Whole(cellAt(cells, o.flags))
	if flags&databentoLevels != 0 {
		return errors.New("its flags say that it is a price level, not an order")
	}
	if err := cmp.Or(o.checkInstrument(cells, action == "r"), o.advance(cells, flags&databentoSnapshot == 0)); err != nil {
		return err
	}
	if action == "r" {
		o.book.Clear()
		clear(o.filled)
		return nil
	}
	sign, _ := sideOf(p.cell(cells, sideRole))
	if action == "f" && sign == 0 { // of an order that is not shown
		return nil
	}
	row, err := o.order(cells, matching.Side(sign))
	if err != nil {
		return err
	}
	return o.changeDatabento(action, row)
}

// checkInstrument lets a future roll where its book is cleared.
func (o *orderReader) checkInstrument(cells [][]byte, isClear bool) error {
	for i, cell := range [3][]byte{o.parser.symbolOf(cells), o.parser.cell(cells, contractRole), cellAt(cells, o.publisher)} {
		switch {
		case string(cell) == o.instrument[i]:
		case !o.hasBegun || (i == 1 && isClear):
			o.instrument[i] = string(cell)
		default:
			return fmt.Errorf("there are several books, %q and %s; choose one with %s", o.instrument[i], quote(cell),
				[3]string{"--symbol", "--where instrument_id=", "--where publisher_id="}[i])
		}
	}
	return nil
}

// changeDatabento takes a fill from the book at the cancel or modification that follows it.
func (o *orderReader) changeDatabento(action string, row depth.Order) error {
	resting, rests := o.book.Find(row.ID)
	filled := min(o.filled[row.ID], resting.Size)
	delete(o.filled, row.ID)
	switch {
	case action == "a":
		o.book.Add(row)
	case action == "f":
		if rests && resting.Price == row.Price {
			filled += row.Size
		}
		if filled > 0 {
			o.filled[row.ID] = filled
		}
	case action != "c" && action != "m":
		return fmt.Errorf("action %q is not one of Databento's", action)
	case action == "c" && !rests:
		o.report.Unknown++
	case action == "c":
		filled = min(filled, row.Size)
		o.book.Take(marketdata.Execute, resting, filled)
		resting.Size -= filled
		o.book.Take(marketdata.Cancel, resting, row.Size-filled)
	default:
		o.book.Take(marketdata.Execute, resting, filled)
		resting.Size -= filled
		if rests && row.Price == resting.Price && row.Side == resting.Side && row.Size <= resting.Size {
			o.book.Take(marketdata.Cancel, resting, resting.Size-row.Size)
			return nil
		}
		o.book.Take(marketdata.Cancel, resting, resting.Size) // it loses its place
		if row.Size > 0 {
			o.book.Add(row)
		}
	}
	return nil
}
