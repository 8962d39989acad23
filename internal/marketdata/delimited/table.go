package delimited

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"

	"github.com/impactsim/impactsim/internal/data/textfile"
)

const (
	bufferBytes = 1 << 20 // and so the longest row
	sampleBytes = 1 << 17
)

// Row is a row of the sample.
type Row struct {
	Line  int
	Cells []string
}

// Table streams the rows of a source.
type Table struct {
	Packing   []string // "zip", "gzip" or "zstd", outermost first
	Separator byte
	Sample    []Row // the first rows that are not blank, which Next gives too

	Line       int  // where the row that Next gave last begins, from 1
	Unfinished bool // that row has no line end

	stream   stream
	text     io.Reader
	buffer   []byte
	unread   []byte
	readErr  error
	nextLine int
	special  [256]bool
	cells    [][]byte
}

// Open reads enough of a source to find its separator and fill its sample.
func Open(source Source) (*Table, error) {
	t := &Table{buffer: make([]byte, bufferBytes), nextLine: 1}
	if err := t.begin(source); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// Close releases the source.
func (t *Table) Close() { t.stream.close() }

func (t *Table) begin(source Source) error {
	if err := t.stream.open(source); err != nil {
		return err
	}
	t.text, t.Packing = textfile.UTF8(&t.stream), t.stream.packing
	t.fill()
	head := t.unread
	if len(head) > sampleBytes || !errors.Is(t.readErr, io.EOF) {
		head = head[:min(len(head), sampleBytes)]
		if end := bytes.LastIndexAny(head, "\r\n"); end >= 0 {
			head = head[:end+1]
		} else if t.readErr != nil && !errors.Is(t.readErr, io.EOF) {
			return t.readErr
		}
	}
	if err := checkIsText(head); err != nil {
		return err
	}
	t.setSeparator(findSeparator(head))
	t.Sample = sample(head, t.Separator)
	return nil
}

func (t *Table) setSeparator(separator byte) {
	t.Separator = separator
	for _, b := range []byte{separator, '\n', '\r', '"'} {
		t.special[b] = true
	}
}

// findSeparator prefers the others to the comma, which may be the decimal mark on every line too.
func findSeparator(head []byte) byte {
	candidates := []byte("\t;|,")
	lines := make([]int, len(candidates))
	for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		for i := range candidates {
			if bytes.Count(line, candidates[i:i+1]) >= 2 {
				lines[i]++
			}
		}
	}
	for i, count := range lines {
		if 2*count > slices.Max(lines) {
			return candidates[i]
		}
	}
	if bytes.ContainsRune(head, ',') {
		return ','
	}
	return ' '
}

func sample(head []byte, separator byte) []Row {
	t := Table{unread: head, readErr: io.EOF, nextLine: 1}
	t.setSeparator(separator)
	var rows []Row
	for cells, err := t.Next(); err == nil; cells, err = t.Next() {
		row := Row{Line: t.Line}
		for _, cell := range cells {
			row.Cells = append(row.Cells, string(cell))
		}
		rows = append(rows, row)
	}
	return rows
}

func (t *Table) fill() {
	filled := copy(t.buffer, t.unread)
	for filled < len(t.buffer) && t.readErr == nil {
		var n int
		n, t.readErr = t.text.Read(t.buffer[filled:])
		filled += n
	}
	t.unread = t.buffer[:filled]
}

// Next returns the next row that is not blank, or [io.EOF]. The cells are trimmed, and are valid
// until the next call.
func (t *Table) Next() ([][]byte, error) {
	for {
		t.Line = t.nextLine
		if len(t.unread) == 0 && t.readErr != nil {
			return nil, t.readErr
		}
		length, lines, openQuote := t.split()
		// A row that touches the end of the buffer may go on, if only by the LF of a CRLF.
		if length == len(t.unread) && t.readErr == nil {
			if length == len(t.buffer) {
				return nil, fmt.Errorf("line %d is longer than %d bytes, or opens a quote that is never closed", t.Line, bufferBytes)
			}
			t.fill()
			continue
		}
		if t.Unfinished && !errors.Is(t.readErr, io.EOF) {
			return nil, t.readErr
		}
		if openQuote {
			return nil, fmt.Errorf("line %d opens a quote that is never closed", t.Line)
		}
		t.unread, t.nextLine = t.unread[length:], t.nextLine+lines
		if t.Separator == ' ' {
			t.cells = slices.DeleteFunc(t.cells, func(cell []byte) bool { return len(cell) == 0 })
		}
		if Width(t.cells) > 0 {
			return t.cells, nil
		}
	}
}

// split cuts the first row of the unread text into cells, and returns its length in bytes and lines.
func (t *Table) split() (length, lines int, openQuote bool) {
	text, start := t.unread, 0
	t.cells, t.Unfinished, lines = t.cells[:0], false, 1
	for i := 0; i < len(text); i++ {
		if i = t.nextSpecial(text, i); i == len(text) {
			break
		}
		b := text[i]
		if b == '"' {
			// A quote means something only at the start of a cell, or doubled inside a quoted one.
			if before := trimSpace(text[start:i]); len(before) > 0 && (before[0] != '"' || text[i-1] != '"') {
				continue
			}
			inside := bytes.IndexByte(text[i+1:], '"')
			if inside < 0 {
				openQuote = true
				break
			}
			lines += bytes.Count(text[i+1:i+1+inside], []byte{'\n'})
			i += inside + 1
			continue
		}
		t.cells, start = append(t.cells, trim(text[start:i])), i+1
		if b != t.Separator {
			if b == '\r' && start < len(text) && text[start] == '\n' {
				start++
			}
			return start, lines, false
		}
	}
	t.cells, t.Unfinished = append(t.cells, trim(text[start:])), true
	return len(text), lines, openQuote
}

// nextSpecial finds the next separator, line end or quote, eight bytes at a time.
func (t *Table) nextSpecial(text []byte, at int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; at+8 <= len(text); at++ {
		word := binary.LittleEndian.Uint64(text[at:])
		differs := word ^ (ones * uint64(t.Separator))
		// The lowest high bit that is left marks the first separator or byte below '#'.
		found := ((differs-ones)&^differs | (word-ones*'#')&^word) & highs
		if found == 0 {
			at += 7
		} else if at += bits.TrailingZeros64(found) / 8; t.special[text[at]] {
			return at
		}
	}
	for at < len(text) && !t.special[text[at]] {
		at++
	}
	return at
}

func trim(cell []byte) []byte {
	if len(cell) == 0 || (int8(cell[0]) > '"' && int8(cell[len(cell)-1]) > '"') {
		return cell
	}
	return unquote(cell)
}

func unquote(cell []byte) []byte {
	cell = trimSpace(cell)
	if last := len(cell) - 1; last > 0 && cell[0] == '"' && cell[last] == '"' {
		return trimSpace(cell[1:last])
	}
	return cell
}

// trimSpace also takes the padding of fixed-width exports, the end mark of DOS, and the
// byte-order mark that joining files leaves in the middle.
func trimSpace(cell []byte) []byte { return bytes.Trim(cell, " \t\x00\x1A\u00A0\uFEFF") }

// Width counts a row's cells without the empty ones at its end.
func Width[Cell string | []byte](cells []Cell) int {
	width := len(cells)
	for width > 0 && len(cells[width-1]) == 0 {
		width--
	}
	return width
}
