package textfile

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

var codePages = []encoding.Encoding{
	simplifiedchinese.GB18030, traditionalchinese.Big5, japanese.ShiftJIS, japanese.EUCJP, korean.EUCKR,
	charmap.Windows1252, charmap.Windows1251, charmap.Windows1250, charmap.Windows1254, charmap.KOI8R,
}

// CodePage returns the code page of a text that begins with head, or nil to leave it as it is.
// Bytes alone cannot tell code pages apart, so unless one was named, it is the one under which the
// most of the expected words appear. A text that is plainly UTF-8 has none.
func CodePage(head []byte, named encoding.Encoding, expected []string) (page encoding.Encoding) {
	for cut := 1; cut < utf8.UTFMax && !utf8.Valid(head) && len(head) > 1<<10; cut++ {
		head = head[:len(head)-1] // it may end inside a character
	}
	if isASCII := utf8.RuneCount(head) == len(head); utf8.Valid(head) && (!isASCII || named == nil) {
		return nil
	}
	if named != nil {
		return named
	}
	found := func(text []byte) int {
		text = bytes.ToLower(text)
		return len(slices.DeleteFunc(slices.Clone(expected), func(word string) bool {
			return utf8.RuneCountInString(word) == len(word) || !bytes.Contains(text, bytes.ToLower([]byte(word)))
		}))
	}
	most := found(head)
	for _, candidate := range codePages {
		text, _ := candidate.NewDecoder().Bytes(head) // what it cannot decode is replaced
		if count := found(text); count > most {
			page, most = candidate, count
		}
	}
	return page
}
