package tables

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
)

// headBytes is how much of a text shows its encoding, its separator or where its records are.
const headBytes = 1 << 17

// textRows are those of delimited text.
type textRows struct {
	text       io.Reader
	separator  byte
	buffer     []byte
	unread     []byte
	readErr    error
	nextLine   int
	unfinished bool // the last row has no line end
	special    [256]bool
	cells      [][]byte
}

func newTextRows(text io.Reader, separator byte) *textRows {
	t := &textRows{text: text, separator: separator, buffer: make([]byte, bufferBytes), nextLine: 1}
	for _, b := range []byte{separator, '\n', '\r', '"'} {
		t.special[b] = true
	}
	return t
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

func (t *textRows) fill() {
	filled := copy(t.buffer, t.unread)
	for filled < len(t.buffer) && t.readErr == nil {
		var n int
		n, t.readErr = t.text.Read(t.buffer[filled:])
		filled += n
	}
	t.unread = t.buffer[:filled]
}

func (t *textRows) next() ([][]byte, int, error) {
	for {
		line := t.nextLine
		if len(t.unread) == 0 && t.readErr != nil {
			return nil, line, t.readErr
		}
		length, lines, openQuote := t.split()
		// A row that touches the end of the buffer may go on, if only by the LF of a CRLF.
		if length == len(t.unread) && t.readErr == nil {
			if length == len(t.buffer) {
				return nil, line, fmt.Errorf("line %d is longer than %d bytes, or opens a quote that is never closed", line, bufferBytes)
			}
			t.fill()
			continue
		}
		if t.unfinished && !errors.Is(t.readErr, io.EOF) {
			return nil, line, t.readErr
		}
		if openQuote {
			return nil, line, fmt.Errorf("line %d opens a quote that is never closed", line)
		}
		t.unread, t.nextLine = t.unread[length:], t.nextLine+lines
		if t.separator == ' ' {
			t.cells = slices.DeleteFunc(t.cells, func(cell []byte) bool { return len(cell) == 0 })
		}
		if Width(t.cells) > 0 {
			return t.cells, line, nil
		}
	}
}

// split cuts the first row of the unread text into cells, and returns its length in bytes and lines.
func (t *textRows) split() (length, lines int, openQuote bool) {
	text, start := t.unread, 0
	t.cells, t.unfinished, lines = t.cells[:0], false, 1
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
		if b != t.separator {
			if b == '\r' && start < len(text) && text[start] == '\n' {
				start++
			}
			return start, lines, false
		}
	}
	t.cells, t.unfinished = append(t.cells, trim(text[start:])), true
	return len(text), lines, openQuote
}

// nextSpecial finds the next separator, line end or quote, eight bytes at a time.
func (t *textRows) nextSpecial(text []byte, at int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; at+8 <= len(text); at++ {
		word := binary.LittleEndian.Uint64(text[at:])
		differs := word ^ (ones * uint64(t.separator))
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
