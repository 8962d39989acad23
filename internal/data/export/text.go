package export

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// appendValue writes any kind but text.
func (c *Column) appendValue(line []byte, row int) []byte {
	switch c.kind {
	case number:
		return appendNumber(line, c.numbers[row])
	case flag:
		return strconv.AppendBool(line, c.integers[row] != 0)
	case instant: // of one width, since pandas takes the first row's layout for all
		return time.Unix(0, c.integers[row]).UTC().AppendFormat(line, "2006-01-02T15:04:05.000000000Z")
	case integer:
		return strconv.AppendInt(line, c.integers[row], 10)
	case text:
	}
	panic("a text is not a value")
}

// appendNumber writes the fewest digits that read back as the same number, and always a point or an
// exponent: a reader that guesses types from the first rows would take the opening zeros for integers.
func appendNumber(line []byte, value float64) []byte {
	from, format := len(line), byte('f')
	if size := math.Abs(value); size != 0 && (size < 1e-5 || size >= 1e16) {
		format = 'e'
	}
	line = strconv.AppendFloat(line, value+0, format, -1, 64) // adding 0 turns -0 into 0
	if format == 'f' && bytes.IndexByte(line[from:], '.') < 0 {
		line = append(line, ".0"...)
	}
	return line
}

type csvWriter struct {
	to    io.Writer
	begun bool
	lines []byte
}

func (w *csvWriter) Write(block Block) error {
	lines := w.lines[:0]
	if !w.begun {
		for _, c := range block {
			lines = append(append(lines, c.name...), ',')
		}
		lines[len(lines)-1], w.begun = '\n', true
	}
	for row := range block.rows() {
		for _, c := range block {
			if c.kind == text {
				lines = append(lines, csvText(c.texts[row])...)
			} else if !c.isNull(row) {
				lines = c.appendValue(lines, row)
			}
			lines = append(lines, ',')
		}
		lines[len(lines)-1] = '\n'
	}
	w.lines = lines
	_, err := w.to.Write(lines)
	return err
}

func (*csvWriter) Close() error { return nil }

// csvText keeps a spreadsheet from taking a name for a formula.
func csvText(cell string) string {
	if cell != "" && strings.IndexByte("=+-@\t\r", cell[0]) >= 0 {
		cell = "'" + cell
	}
	if strings.ContainsAny(cell, "\",\r\n") {
		return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
	}
	return cell
}

// jsonWriter leaves out the keys that have no value.
type jsonWriter struct {
	to     io.Writer
	lines  []byte
	quoted map[string][]byte
}

func (w *jsonWriter) Write(block Block) error {
	lines := w.lines[:0]
	for row := range block.rows() {
		lines = append(lines, '{')
		for _, c := range block {
			if c.isNull(row) {
				continue
			}
			switch lines = append(append(append(lines, '"'), c.name...), `":`...); c.kind {
			case text:
				lines = append(lines, w.quote(c.texts[row])...)
			case instant:
				lines = append(c.appendValue(append(lines, '"'), row), '"')
			case integer, number, flag:
				lines = c.appendValue(lines, row)
			}
			lines = append(lines, ',')
		}
		lines = append(lines[:len(lines)-1], "}\n"...)
	}
	w.lines = lines
	_, err := w.to.Write(lines)
	return err
}

func (w *jsonWriter) quote(name string) []byte {
	const remembered = 1024
	if w.quoted[name] == nil {
		if w.quoted == nil || len(w.quoted) > remembered {
			w.quoted = map[string][]byte{}
		}
		w.quoted[name], _ = json.Marshal(name) // a string always encodes
	}
	return w.quoted[name]
}

func (*jsonWriter) Close() error { return nil }
