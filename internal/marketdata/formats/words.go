package formats

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
)

// Spreadsheets in other languages have their own words for true and false.
const (
	trueWords  = "true t 1 1.0 yes y wahr vrai vero verdadero waar"
	falseWords = "false f 0 0.0 no n falsch faux falso onwaar"
)

var (
	truths = meanings(map[string]bool{trueWords: true, falseWords: false})
	sides  = meanings(map[string]int8{
		"buy b bid buyer bought bot + 买盘 买入 买 買盤":          1,
		"sell s ask a seller sold sld offer 卖盘 卖出 卖 賣盤":    -1,
		"n u unknown none na n/a nan null neutral 中性盘 中性盤": 0,
	})
)

// meanings spreads out lists of words, which spaces separate.
func meanings[T any](lists map[string]T) map[string]T {
	byWord := map[string]T{}
	for list, meaning := range lists {
		for word := range strings.FieldsSeq(list) {
			byWord[word] = meaning
		}
	}
	return byWord
}

// lower puts a short word in lower case without allocating. A long one becomes "?".
func lower(buffer *[12]byte, word []byte) []byte {
	if len(word) > len(buffer) {
		return append(buffer[:0], '?')
	}
	for i, b := range word {
		if b-'A' < 26 {
			b |= 0x20
		}
		buffer[i] = b
	}
	return buffer[:len(word)]
}

func truthOf(cell []byte) (value, known bool) {
	var buffer [12]byte
	word := lower(&buffer, cell)
	if string(word) == "true" || string(word) == "false" { // faster than the map
		return word[0] == 't', true
	}
	value, known = truths[string(word)]
	return value, known
}

func sideOf(cell []byte) (sign int8, known bool) {
	var buffer [12]byte
	sign, known = sides[string(lower(&buffer, cell))]
	return sign, known || len(cell) == 0
}

// Fold makes the spellings of a symbol the same. It leaves a name in an old code page as it is:
// ToUpper would make all its letters one.
func Fold(name string) string {
	if !utf8.ValidString(name) {
		return name
	}
	return strings.ToUpper(norm.NFKC.String(strings.TrimSpace(name)))
}

// quote shows a piece of a file in a message.
func quote[Text string | []byte](text Text) string {
	return fmt.Sprintf("%.160q", tables.Text([]byte(text)))
}

// quoteSome shows the first few of a column's values.
func quoteSome(values []string) string {
	const listed = 6
	var parts []string
	for _, value := range values[:min(len(values), listed)] {
		parts = append(parts, fmt.Sprintf("%.40q", value))
	}
	if len(values) > listed {
		parts = append(parts, "...")
	}
	return strings.Join(parts, ", ") + encodingHint(values...)
}

func encodingHint(texts ...string) string {
	if slices.ContainsFunc(texts, func(text string) bool { return !utf8.ValidString(text) }) {
		return " (not UTF-8: name its code page, as in --encoding gbk)"
	}
	return ""
}

// Printable returns a name from a file as it is, or quoted if it could act on a terminal.
func Printable(name string) string {
	const longest = 1024 // a path must stay whole
	if quoted := fmt.Sprintf("%.*q", longest, name); quoted[1:len(quoted)-1] != name {
		return quoted
	}
	return name
}
