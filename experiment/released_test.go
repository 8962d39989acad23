package experiment_test

import (
	"compress/gzip"
	"encoding/csv"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/version"
)

// The curves in testdata/released/examples are what the first release gave for its examples, with
// these overrides. Never write them again.
var releasedOverrides = []string{"episodes=100", "lanes=64"}

func readCSV(t *testing.T, from io.Reader) [][]string {
	t.Helper()
	rows, err := csv.NewReader(from).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// isCorrection allows for the two corrections of that release's results: an error bar that misled is
// withheld, and lambda's theory is now of the slope that is measured.
func isCorrection(column, cell string) bool {
	return column == "theory_kyle_lambda" || cell == "" && (strings.HasSuffix(column, "_se") || column == "kyle_lambda")
}

// sameButForRounding allows for adding in another order. One other trade would move a mean a million times as far.
func sameButForRounding(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return a == b || errX == nil && errY == nil && scalar.EqualWithinAbsOrRel(x, y, 1e-12, 1e-11)
}

func TestEveryExampleGivesTheNumbersThatItGave(t *testing.T) {
	t.Parallel()
	if version.Architecture() != "amd64" {
		t.Skip("the curves were stored on amd64, and other arithmetic rounds differently")
	}
	stored, _ := filepath.Glob("../testdata/released/examples/*.csv.gz")
	if len(stored) != 14 {
		t.Fatalf("there are %d stored curves", len(stored))
	}
	for _, path := range stored {
		name := strings.TrimSuffix(filepath.Base(path), ".csv.gz")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e, err := experiment.Load("../examples/"+regexp.MustCompile(`^(custom-\w+)-`).ReplaceAllString(name, "$1/")+".yaml", releasedOverrides...)
			if err != nil {
				t.Fatal(err)
			}
			if e.Agents != nil && os.Getenv("IMPACTSIM_TEST_PYTHON") == "" {
				t.Skip("its agent needs what make test sets up")
			}
			_, dir := runInFolder(t, e, experiment.Options{InProcess: true, Tape: experiment.TapeNone})
			table := "impact.csv"
			if e.Sweep != nil {
				table = "sweep.csv"
			}
			unpacked, err := gzip.NewReader(strings.NewReader(contentOf(t, "", path)))
			if err != nil {
				t.Fatal(err)
			}
			then, now := readCSV(t, unpacked), readCSV(t, strings.NewReader(contentOf(t, dir, table)))
			if len(now) != len(then) {
				t.Fatalf("it has %d rows, and had %d", len(now), len(then))
			}
			for row := range then {
				for column, was := range then[row] { // later columns follow these
					if is := now[row][column]; !sameButForRounding(is, was) && !isCorrection(then[0][column], is) {
						t.Fatalf("%s in line %d was %q, and is %q", then[0][column], row+1, was, now[row][column])
					}
				}
			}
		})
	}
}
