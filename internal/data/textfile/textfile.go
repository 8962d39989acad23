// Package textfile reads text however an editor or a spreadsheet saved it.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// UTF8 returns the text as UTF-8 without a byte-order mark. It knows UTF-16 and UTF-32 by their
// mark, or by the zero bytes of a first character that is ASCII. Anything else passes unchanged.
func UTF8(text io.Reader) io.Reader {
	reader := bufio.NewReader(text)
	head, err := reader.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return failedReader{err}
	}
	begins := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	zeros := func(pattern string) bool {
		for i := range pattern {
			if i >= len(head) || (head[i] == 0) != (pattern[i] == '0') {
				return false
			}
		}
		return true
	}
	var from encoding.Encoding
	switch {
	case begins("\xEF\xBB\xBF"):
		_, _ = reader.Discard(3)
		return reader
	case begins("\xFF\xFE\x00\x00") || zeros("x000"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case begins("\x00\x00\xFE\xFF") || zeros("000x"):
		from = utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case begins("\xFF\xFE") || zeros("x0"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case begins("\xFE\xFF") || zeros("0x"):
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		return reader
	}
	return from.NewDecoder().Reader(reader)
}

type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }
