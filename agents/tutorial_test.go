package agents_test

import (
	"os"
	"regexp"
	"testing"
)

// A listing is a link to a file, a colon, and a block of code.
var listing = regexp.MustCompile("(?s)\\]\\((\\.\\./examples/[^)]+)\\):\n\n```\\w+\n(.*?)```")

func TestTheManualsListingsAreTheExamples(t *testing.T) {
	for page, count := range map[string]int{"../docs/agents.md": 5, "../docs/book-agents.md": 4, "../docs/python.md": 1, "../docs/gymnasium.md": 1} {
		text, err := os.ReadFile(page)
		listings := listing.FindAllSubmatch(text, -1)
		if len(listings) != count {
			t.Errorf("%s has %d listings, not %d (%v)", page, len(listings), count, err)
		}
		for _, found := range listings {
			if code, err := os.ReadFile(string(found[1])); string(code) != string(found[2]) {
				t.Errorf("%s differs from its listing in %s (%v)", found[1], page, err)
			}
		}
	}
}
