package words

import (
	"math"
	"strings"
	"testing"
)

func TestWords(t *testing.T) {
	for _, c := range [][2]string{
		{Count(0), "0"}, {Count(999), "999"}, {Count(1000), "1,000"}, {Count(-100), "-100"}, {Count(-123456), "-123,456"},
		{Count(uint64(math.MaxUint64)), "18,446,744,073,709,551,615"},
		{Plural(0, "tick"), "0 ticks"}, {Plural(1, "tick"), "1 tick"}, {Plural(1200, "tick"), "1,200 ticks"},
		{Number(0.379353), "0.3794"}, {Number(-42.2769), "-42.28"}, {Number(123456.7), "123457"},
		{Number(0.001), "0.001000"}, {Number(1000), "1000"}, {Number(1.5e-7), "1.500e-07"}, {Number(2e9), "2.000e+09"},
		{Number(0.99996), "1.000"}, {Number(9.9996), "10.00"},
		{Number(math.Copysign(0, -1)), "0"}, {Number(math.NaN()), "-"}, {Number(math.Inf(1)), "+Inf"},
		{PlusMinus(0.37935, 0.0123), "0.379 ± 0.012"}, {PlusMinus(12345.6, 250), "12346 ± 250"},
		{PlusMinus(0.5, 0.0999), "0.50 ± 0.10"}, {PlusMinus(-0.0001, 0.25), "0.00 ± 0.25"},
		{PlusMinus(0.5, 2e-12), "0.5000 ± 2.0e-12"}, {PlusMinus(0.5, math.Inf(1)), "0.5000 ± +Inf"},
		{PlusMinus(0.5, 0), "0.5000"}, {PlusMinus(0.5, math.NaN()), "0.5000"}, {PlusMinus(math.NaN(), 1), "-"},
		{Or(nil), ""}, {Or([]string{"a"}), "a"}, {Or([]string{"a", "b", "c"}), "a, b or c"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestNearest(t *testing.T) {
	choices := []string{"random", "buy", "sell"}
	for word, want := range map[string]struct {
		choice string
		edits  int
	}{
		"sell": {"sell", 0}, "BUY": {"buy", 0}, "ｂｕｙ": {"buy", 0}, "sel": {"sell", 1}, "randmo": {"random", 2},
		strings.Repeat("y", 1<<20): {"buy", 99},
	} {
		if choice, edits := Nearest(word, choices); choice != want.choice || edits != want.edits {
			t.Errorf("%.10q: got %s at %d edits, want %v", word, choice, edits, want)
		}
	}
	if _, edits := Nearest("buy", nil); edits != math.MaxInt {
		t.Errorf("something is %d edits away among no choices", edits)
	}
}
