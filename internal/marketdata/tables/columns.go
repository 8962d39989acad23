package tables

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"os"
	"strconv"
	"time"
)

// maxBlockBytes bounds a page of Parquet and a batch of Feather, which are unpacked whole.
const maxBlockBytes = 1 << 29

// cellReader appends the next cell of a column.
type cellReader func(out []byte) ([]byte, error)

// columnFile is a table that is stored by column, in groups of rows.
type columnFile interface {
	names() []string
	// nextGroup returns how many rows the next group has, or [io.EOF].
	nextGroup() (int64, error)
	column(place int, write *numberWriter) (cellReader, error)
}

// columnRows turns columns into rows.
type columnRows struct {
	file    columnFile
	places  []int        // of the columns that are needed
	readers []cellReader // by place
	writers []numberWriter
	cells   [][]byte
	line    int
	left    int64 // rows of this group
}

func (t *Table) openColumns(kind string, open func(*os.File, int64) (columnFile, error)) (_ rowReader, err error) {
	defer recoverDamage(&err)
	info, err := t.stream.file.Stat()
	if err != nil || !info.Mode().IsRegular() || len(t.Packing) > 0 {
		return nil, fmt.Errorf("it is %s, which cannot be read from an archive or a pipe; unpack it to a file first", kind)
	}
	t.Packing = []string{kind}
	file, err := open(t.stream.file, info.Size())
	if err != nil {
		return nil, fmt.Errorf("it begins as %s, but %w (%s)", kind, ErrDamaged, err.Error())
	}
	c := &columnRows{file: file, line: -1}
	for place, name := range file.names() {
		c.places, c.readers, c.cells = append(c.places, place), append(c.readers, nil), append(c.cells, []byte(name))
		c.writers = append(c.writers, appendScaled)
	}
	if len(c.cells) == 0 || len(c.cells) > maxColumns {
		return nil, fmt.Errorf("it has %d columns; it must have from 1 to %d", len(c.cells), maxColumns)
	}
	return c, nil
}

// recoverDamage is for the libraries, which panic on some damaged files.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%w (%v)", ErrDamaged, cause)
	}
}

func (c *columnRows) keep(use func(place int) Use) {
	c.places = c.places[:0]
	for place := range c.cells {
		switch use(place) {
		case Words:
			c.places = append(c.places, place)
		case Numbers:
			c.places, c.writers[place] = append(c.places, place), appendPacked
		case Nothing:
			c.cells[place], c.readers[place] = nil, nil
		}
	}
}

func (c *columnRows) next() (_ [][]byte, _ int, err error) {
	defer recoverDamage(&err)
	if c.line++; c.line == 0 {
		return c.cells, 0, nil
	}
	for c.left <= 0 {
		c.left, err = c.file.nextGroup()
		if err == io.EOF { //nolint:errorlint // only a bare EOF is a clean end
			return nil, c.line, err
		}
		for i := 0; err == nil && i < len(c.places); i++ {
			c.readers[c.places[i]], err = c.file.column(c.places[i], &c.writers[c.places[i]])
		}
		if err != nil {
			return nil, c.line, fmt.Errorf("%w (%s)", ErrDamaged, err.Error())
		}
	}
	c.left--
	for _, place := range c.places {
		if c.cells[place], err = c.readers[place](c.cells[place][:0]); err != nil {
			return nil, c.line, fmt.Errorf("%w (%s)", ErrDamaged, err.Error())
		}
	}
	return c.cells, c.line, nil
}

func emptyCells(out []byte) ([]byte, error) { return out, nil }

var errTooLarge = errors.New("a part of it would unpack to more than 512 MiB; if that is so, write it again in smaller groups of rows")

// instantWriter writes a count of units since 1970. One that has no zone becomes text, which
// --timezone then applies to.
func instantWriter(unit time.Duration, zoned bool, write *numberWriter) func(out []byte, count int64) []byte {
	perSecond := int64(time.Second / unit)
	var second int64
	var text []byte // of that second
	return func(out []byte, count int64) []byte {
		if zoned && count >= earliestSecond*perSecond && count < latestSecond*perSecond {
			return (*write)(out, count, 0)
		}
		whole, part := count/perSecond, count%perSecond
		if part < 0 {
			whole, part = whole-1, part+perSecond
		}
		if whole != second || text == nil {
			second, text = whole, time.Unix(whole, 0).UTC().AppendFormat(text[:0], "2006-01-02T15:04:05")
		}
		out = strconv.AppendInt(append(out, text...), 1e9+part*int64(unit), 10)
		if out[len(out)-10] = '.'; zoned {
			return append(out, 'Z')
		}
		return out
	}
}

func appendDate(out []byte, days int64) []byte {
	return time.Unix(days*86400, 0).UTC().AppendFormat(out, time.DateOnly)
}

func appendTimeOfDay(out []byte, since time.Duration) []byte {
	if since < 0 || since >= 24*time.Hour {
		return append(out, since.String()...)
	}
	return time.Unix(0, int64(since)).UTC().AppendFormat(out, "15:04:05.999999999")
}

// decimal writes digits × 10^-scale.
func (write numberWriter) decimal(out []byte, digits *big.Int, scale int) []byte {
	if digits.IsInt64() && scale >= 0 && scale < maxExponent {
		return write(out, digits.Int64(), scale)
	}
	return fmt.Appendf(out, "%se%d", digits, -scale)
}
