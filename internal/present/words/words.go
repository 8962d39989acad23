// Package words formats numbers and lists for people.
package words

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// Count writes a whole number with commas between the thousands.
func Count[T int | int64 | uint64](count T) string {
	digits := fmt.Sprint(count)
	for i := len(digits) - 3; i > strings.Count(digits, "-"); i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Plural writes a count with its noun.
func Plural[T int | int64 | uint64](count T, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return Count(count) + " " + noun
}

// Number writes four significant digits, or a dash for NaN.
func Number(value float64) string {
	switch size := math.Abs(value); {
	case math.IsNaN(value):
		return "-"
	case size == 0:
		return "0"
	case size < 1e-4 || size >= 1e9:
		return strconv.FormatFloat(value, 'e', 3, 64)
	default:
		return strconv.FormatFloat(value, 'f', decimalsFor(size, 4), 64)
	}
}

// decimalsFor returns how many decimals show that many significant digits. The exponent is taken
// after rounding, which can carry into a new digit.
func decimalsFor(size float64, digits int) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(size, 'e', digits-1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	return max(0, digits-1-power)
}

// PlusMinus writes a value to the precision of the second digit of its standard error.
func PlusMinus(value, se float64) string {
	if known := se > 0 && !math.IsNaN(value); !known {
		return Number(value)
	}
	decimals := decimalsFor(se, 2)
	if decimals > 8 || math.IsInf(se, 0) {
		return fmt.Sprintf("%s ± %.1e", Number(value), se)
	}
	if math.Abs(value) < math.Pow10(-decimals)/2 {
		value = 0 // not "-0.00"
	}
	return fmt.Sprintf("%.*f ± %.*f", decimals, value, decimals, se)
}

// Interval writes two ends as precisely as [PlusMinus] writes a value with that standard error.
func Interval(low, high, se float64) string {
	from, _, _ := strings.Cut(PlusMinus(low, se), " ")
	to, _, _ := strings.Cut(PlusMinus(high, se), " ")
	return from + " to " + to
}

// WithoutEmptyColumns leaves out the columns that have only blanks and dashes below their heading.
func WithoutEmptyColumns(rows [][]string) [][]string {
	kept := make([][]string, len(rows))
	for column := range rows[0] {
		if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[column] != "" && row[column] != "-" }) {
			continue
		}
		for i, row := range rows {
			kept[i] = append(kept[i], row[column])
		}
	}
	return kept
}

// Table lines up rows of cells, each to the right.
func Table(rows [][]string) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', tabwriter.AlignRight)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t")+"\t")
	}
	_ = table.Flush() // a Builder cannot fail
	return text.String()
}

// Or writes "a, b or c".
func Or(choices []string) string {
	if last := len(choices) - 1; last > 0 {
		return strings.Join(choices[:last], ", ") + " or " + choices[last]
	}
	return strings.Join(choices, "")
}

// Nearest returns the choice that a word is the fewest edits from, and how many that is.
// Case and full-width forms cost nothing.
func Nearest(word string, choices []string) (nearest string, edits int) {
	word, edits = strings.ToLower(norm.NFKC.String(fmt.Sprintf("%.100s", word))), math.MaxInt
	for _, choice := range choices {
		if distance := levenshtein.ComputeDistance(word, choice); distance < edits {
			nearest, edits = choice, distance
		}
	}
	return nearest, edits
}

// Token makes any name one word of letters, digits and _%-. Escaping twice changes nothing more.
func Token(name string) string {
	return unsafeInToken.ReplaceAllStringFunc(name, func(unsafe string) string {
		return "%" + strings.ReplaceAll(fmt.Sprintf("% X", unsafe), " ", "%")
	})
}

var unsafeInToken = regexp.MustCompile(`[^A-Za-z0-9_%-]+`)
