package impactsim

import (
	"io/fs"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/impactsim/impactsim/"

func TestPackagesKeepToTheirLayers(t *testing.T) {
	const nats = "github.com/nats-io/nats.go"
	for from, banned := range map[string][]string{
		"internal/transport/bus":   {module + "exchange"},
		"internal/transport/queue": {module + "internal/run/roles"},
		"recorder":                 {module + "marketmaker", nats},
		"marketmaker":              {nats},
		"exchange":                 {nats},
		"agents/executor":          {nats},
		"agents/strategy":          {nats},
		"experiment/spec":          {nats},
	} {
		listed, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "./"+from).Output()
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range banned {
			if slices.Contains(strings.Fields(string(listed)), name) {
				t.Errorf("%s depends on %s", from, name)
			}
		}
	}
}

// Any other file is to use what exchange.Mechanism gives it.
func TestFewFilesAskWhichMechanismItIs(t *testing.T) {
	asks := regexp.MustCompile(`Mechanism_MECHANISM_|TradesUnits\(\)|inUnits\(\)|[=!]= "(sequential|batch)"|case "(sequential|batch)"`)
	var asking []string
	err := fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(path, "_test.go") || strings.HasSuffix(path, ".pb.go") || strings.HasPrefix(path, "exchange/") {
			return err
		}
		source, err := files.ReadFile(path)
		if asks.Match(source) {
			asking = append(asking, path)
		}
		return err
	})
	if err != nil || len(asking) == 0 || len(asking) > 8 {
		t.Errorf("%d files ask: %v, %v", len(asking), asking, err)
	}
}
