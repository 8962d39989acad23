package spec

import (
	"os"
	"strings"
	"testing"
)

func TestEveryKeyIsInTheManual(t *testing.T) {
	page, err := os.ReadFile("../../docs/experiment.md")
	if err != nil {
		t.Fatal(err)
	}
	e := Default()
	for _, k := range e.keys() {
		// A group within a group is described once, under its own key.
		parts := strings.Split(k.name, ".")
		if name := strings.Join(parts[:min(2, len(parts))], "."); !strings.Contains(string(page), "| `"+name+"` |") {
			t.Errorf("docs/experiment.md has no row for %s", name)
		}
	}
}
