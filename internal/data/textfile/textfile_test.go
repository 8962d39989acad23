package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

func TestEveryUnicodeEncodingIsRead(t *testing.T) {
	for _, text := range []string{"a", "a: 1\r\n", "name: é 市場 📈\n", strings.Repeat("long 📈,", 2000)} {
		for _, mark := range []string{"", "\uFEFF"} {
			runes := []rune(mark + text)
			files := map[string][]byte{"UTF-8": []byte(mark + text)}
			for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
				files["UTF-16 "+order.String()], _ = binary.Append(nil, order, utf16.Encode(runes))
				files["UTF-32 "+order.String()], _ = binary.Append(nil, order, runes)
			}
			for name, file := range files {
				got, err := io.ReadAll(UTF8(iotest.OneByteReader(bytes.NewReader(file))))
				if err != nil || string(got) != text {
					t.Errorf("%s with mark %+q: got %.20q, %v; want %.20q", name, mark, got, err, text)
				}
			}
		}
	}
}

func TestOtherBytesPassUnchanged(t *testing.T) {
	for _, file := range []string{"", "\xEF", "\xFF", "caf\xE9", "\x00\x00\x00\x00"} {
		if got, err := io.ReadAll(UTF8(strings.NewReader(file))); err != nil || string(got) != file {
			t.Errorf("%q became %q, %v", file, got, err)
		}
	}
}

// A reader need not repeat its error, so one that is dropped would pass for the end of the file.
func TestAnEarlyReadErrorReachesTheCaller(t *testing.T) {
	failsOnce := iotest.TimeoutReader(strings.NewReader("ab"))
	if got, err := io.ReadAll(UTF8(failsOnce)); !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("got %q, %v", got, err)
	}
}
