package tables

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"time"
)

// dbnLayout has the offsets of the fields in one type of Databento's records. 0 is one that it lacks.
type dbnLayout struct{ length, order, price, size, action, side, flags, received, quote int }

var (
	dbnTrade   = dbnLayout{length: 48, price: 16, size: 24, action: 28, side: 29, flags: 30, received: 32}
	dbnQuoted  = dbnLayout{length: 80, price: 16, size: 24, action: 28, side: 29, flags: 30, received: 32, quote: 48}
	dbnOrder   = dbnLayout{length: 56, order: 16, price: 24, size: 32, flags: 36, action: 38, side: 39, received: 40}
	dbnLayouts = [256]*dbnLayout{0x00: &dbnTrade, 0x01: &dbnQuoted, 0x0A: &dbnQuoted, 0xA0: &dbnOrder, 0xB1: &dbnQuoted, 0xC2: &dbnQuoted}
)

const (
	dbnNames         = "ts_event instrument_id symbol action side price size order_id flags bid_px_00 ask_px_00"
	dbnSymbolMapping = 0x16 // the type of record that names an instrument in a live stream
	dbnLatestVersion = 3
)

// dbnSymbol is an instrument's name from one day until before another, both as 20240131.
type dbnSymbol struct {
	from, until uint32
	name        []byte
}

// dbnRows gives Databento's binary records under the names that its CSV has.
type dbnRows struct {
	from        *bufio.Reader
	version     byte
	symbolBytes int
	symbols     map[uint32][]dbnSymbol
	mapped      int // how many of those are held
	record      [4 * math.MaxUint8]byte
	cells       [][]byte
	line, rows  int
	err         error
}

var little = binary.LittleEndian

// take returns the next bytes, or zeros once reading has failed.
func (d *dbnRows) take(count int) []byte {
	if d.err == nil {
		_, d.err = io.ReadFull(d.from, d.record[:count])
	}
	if errors.Is(d.err, io.EOF) {
		d.err = io.ErrUnexpectedEOF
	}
	if d.err != nil {
		clear(d.record[:count])
	}
	return d.record[:count]
}

func cString(field []byte) []byte {
	text, _, _ := bytes.Cut(field, []byte{0})
	return bytes.Clone(text)
}

func openDBN(from *bufio.Reader) (rowReader, error) {
	d := &dbnRows{from: from, symbols: map[uint32][]dbnSymbol{}, cells: bytes.Fields([]byte(dbnNames)), line: -1}
	prefix := d.take(8)
	if d.version = prefix[3]; d.err == nil && (d.version < 1 || d.version > dbnLatestVersion) {
		return nil, fmt.Errorf("it is DBN of version %d, and versions 1 to %d are read; convert it, as with dbn FILE --csv --map-symbols", d.version, dbnLatestVersion)
	}
	metadata := &io.LimitedReader{R: from, N: int64(little.Uint32(prefix[4:]))}
	d.from = bufio.NewReader(metadata)
	d.readMetadata()
	if d.err == nil {
		_, d.err = io.Copy(io.Discard, metadata)
	}
	if d.from = from; d.err != nil {
		return nil, fmt.Errorf("it begins as DBN, but %w (%s)", ErrDamaged, d.err.Error())
	}
	return d, nil
}

func (d *dbnRows) readMetadata() {
	fixed := d.take(104)
	if d.symbolBytes = 22; d.version > 1 {
		d.symbolBytes = int(little.Uint16(fixed[45:]))
	}
	if d.err == nil && (d.symbolBytes < 1 || d.symbolBytes > math.MaxUint8 || little.Uint32(fixed[100:]) != 0) {
		d.err = errors.New("its metadata has impossible lengths")
	}
	repeat := func(read func()) {
		for left := little.Uint32(d.take(4)); left > 0 && d.err == nil; left-- {
			read()
		}
	}
	for range 3 { // the symbols that were asked for, found in part, and not found
		repeat(func() { d.take(d.symbolBytes) })
	}
	repeat(func() {
		asked := cString(d.take(d.symbolBytes))
		repeat(func() {
			interval := d.take(8 + d.symbolBytes)
			name, number := asked, cString(interval[8:])
			if _, err := strconv.ParseUint(string(number), 10, 32); err != nil {
				name, number = number, name // the request was by instrument id
			}
			if id, err := strconv.ParseUint(string(number), 10, 32); err == nil && len(name) > 0 {
				d.addSymbol(uint32(id), dbnSymbol{little.Uint32(interval), little.Uint32(interval[4:]), name})
			}
		})
	})
}

func (d *dbnRows) addSymbol(id uint32, symbol dbnSymbol) {
	const most = 1 << 22
	if d.mapped++; d.mapped > most {
		d.err = fmt.Errorf("it names more than %d instruments", most)
	}
	d.symbols[id] = append(d.symbols[id], symbol)
}

// symbol is the instrument's number if the file has no name for it.
func (d *dbnRows) symbol(out []byte, id uint32, received int64) []byte {
	year, month, day := time.Unix(0, received).UTC().Date()
	date, names := uint32(year*10000+int(month)*100+day), d.symbols[id]
	for _, symbol := range slices.Backward(names) {
		if len(names) == 1 || (date >= symbol.from && date < symbol.until) {
			return append(out, symbol.name...)
		}
	}
	return strconv.AppendUint(out, uint64(id), 10)
}

func (d *dbnRows) next() ([][]byte, int, error) {
	if d.line < 0 {
		d.line = 0
		return d.cells, 0, nil
	}
	for {
		d.line++
		head, err := d.from.Peek(1)
		switch {
		case errors.Is(err, io.EOF) && d.rows == 0 && d.line > 1:
			return nil, d.line, errors.New("it holds no trades: its DBN records are bars, quotes or reference data; ask for the schema trades, tbbo, mbp-1 or mbo")
		case err != nil:
			return nil, d.line, err
		}
		record := d.take(max(4*int(head[0]), 2))
		layout := dbnLayouts[record[1]]
		if d.err == nil && (len(record) < 16 || (layout != nil && len(record) < layout.length)) {
			d.err = errors.New("a record is too short")
		}
		if d.err != nil {
			return nil, d.line, damaged(d.err)
		}
		if layout != nil {
			d.rows++
			return d.row(record, layout), d.line, nil
		}
		// The name that was asked for and the instrument's own each follow a byte, from version 2 on.
		gap := min(int(d.version)-1, 1)
		if own := 16 + 2*gap + d.symbolBytes; record[1] == dbnSymbolMapping && len(record) >= own+d.symbolBytes {
			d.addSymbol(little.Uint32(record[4:]), dbnSymbol{0, math.MaxUint32, cString(record[own:][:d.symbolBytes])})
		}
	}
}

func (d *dbnRows) row(record []byte, at *dbnLayout) [][]byte {
	c := d.cells
	for i := range c {
		c[i] = c[i][:0]
	}
	price := func(out []byte, offset int) []byte {
		if billionths := int64(little.Uint64(record[offset:])); billionths != math.MaxInt64 {
			return appendScaled(out, billionths, 9)
		}
		return out
	}
	id := little.Uint32(record[4:])
	c[0] = strconv.AppendUint(c[0], little.Uint64(record[8:]), 10)
	c[1] = strconv.AppendUint(c[1], uint64(id), 10)
	c[2] = d.symbol(c[2], id, int64(little.Uint64(record[at.received:])))
	c[3], c[4], c[5] = append(c[3], record[at.action]), append(c[4], record[at.side]), price(c[5], at.price)
	c[6] = strconv.AppendUint(c[6], uint64(little.Uint32(record[at.size:])), 10)
	if at.order != 0 {
		c[7] = strconv.AppendUint(c[7], little.Uint64(record[at.order:]), 10)
	}
	c[8] = strconv.AppendUint(c[8], uint64(record[at.flags]), 10)
	if at.quote != 0 {
		c[9], c[10] = price(c[9], at.quote), price(c[10], at.quote+8)
	}
	return c
}
