package document

import (
	"regexp"
	"strings"
)

// slips are the commonest ways to break a line. Several of them cannot be seen in an editor.
var slips = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile(`^ *[\t\x{a0}\x{3000}]`), "indent with plain spaces, not tabs or no-break spaces"},
	{regexp.MustCompile(`^ *[\w.]+:[\x{a0}\x{3000}]`), "the colon needs a plain space after it, not a no-break space"},
	{regexp.MustCompile(`^ *[\w.]+：`), `write ": " in place of the full-width colon`},
	{regexp.MustCompile(`^ *[\w.]+:\S`), "put a space after the colon"},
	{regexp.MustCompile(`^ *[\w.]+ *=`), `write "key: value", not "key = value"`},
	{regexp.MustCompile("^ *```"), "remove the Markdown fence"},
}

// hint names a slip at a line that the parser refused, or else next to it.
func hint(text string, line int) string {
	lines := strings.Split(text, "\n")
	for _, near := range []int{line, line - 1, line + 1} {
		if near < 1 || near > len(lines) {
			continue
		}
		for _, slip := range slips {
			if slip.pattern.MatchString(lines[near-1]) {
				return " (" + slip.advice + ")"
			}
		}
	}
	return ""
}
