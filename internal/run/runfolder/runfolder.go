// Package runfolder makes the folder that holds a run's results, without destroying an earlier one.
package runfolder

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/impactsim/impactsim/internal/data/tape"
)

// The names in a run folder.
const (
	Experiment    = "experiment.yaml"
	Impact        = "impact.csv"
	Imbalance     = "imbalance.csv"
	Sizes         = "sizes.csv"
	Conditional   = "conditional.csv"
	VarianceRatio = "variance_ratio.csv"
	Checkpoint    = "checkpoint.pb.zst" // from which a run is resumed
	Outcomes      = "outcomes.parquet"
	Spool         = "checkpoint.outcomes"         // the outcomes so far, until the run is finished
	EarlierSpool  = "checkpoint.outcomes.earlier" // the same, while a resumed run takes them over
	Claims        = "claims.csv"                  // marks a finished run of the paper
	Sweep         = "sweep.csv"
	Points        = "points" // a sweep's run folders
	Report        = "report.html"
	Summary       = "summary.json"
	Tape          = "tape"
)

// results are in the order in which they are deleted: the summary marks a finished run.
var results = []string{Summary, Impact, Imbalance, Sizes, Conditional, VarianceRatio, Sweep, Report}

// kept are the files that a resumed run starts from.
var kept = []string{Outcomes, Spool, EarlierSpool, Checkpoint}

// mark tells a run's experiment file from one that a user wrote.
const mark = "# Written by impactsim, with every default filled in.\n"

// Run is the kind of a run, a sweep or a replay.
var Run = Kind{
	Name: "run", Holds: HoldsRun, Files: runFiles, Results: Named(results...),
	Names: Named(slices.Concat([]string{Experiment, Tape}, kept, results)...),
}

// HoldsRun reports whether a run has begun in dir.
func HoldsRun(dir string) bool {
	path := filepath.Join(dir, Experiment)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	experiment, _ := os.ReadFile(path)
	return bytes.HasPrefix(experiment, []byte(mark))
}

// CanResume reports whether a run or a sweep has left work in dir to continue from.
func CanResume(dir string) bool {
	latest := Run.Latest(dir)
	isUnfinished := latest != dir || !exists(dir, Summary)
	return isUnfinished && HoldsRun(latest) && (exists(latest, Checkpoint) || exists(latest, Points))
}

// WriteExperiment makes dir a run's folder.
func WriteExperiment(dir string, experiment []byte) error {
	return Write(dir, Experiment, append([]byte(mark), experiment...))
}

// runFiles ends with the experiment file, so that a folder is a run's for as long as any is left.
func runFiles(dir string) []string {
	if !HoldsRun(dir) {
		return nil
	}
	names := Named(slices.Concat(results, kept)...)(dir)
	for _, name := range tape.Files(filepath.Join(dir, Tape)) {
		names = append(names, filepath.Join(Tape, name))
	}
	entries, _ := os.ReadDir(filepath.Join(dir, Points)) // most runs have no such folder
	for _, entry := range entries {
		names = append(names, RunUnder(dir, filepath.Join(Points, entry.Name()))...)
	}
	return append(names, Experiment)
}

// RunUnder lists the files of the run in a subfolder of dir, and of its replacement, relative to dir.
func RunUnder(dir, subfolder string) (names []string) {
	for _, name := range runFiles(filepath.Join(dir, subfolder)) {
		names = append(names, filepath.Join(subfolder, name))
	}
	for _, replacement := range []string{Stage, swapping} {
		_ = fs.WalkDir(os.DirFS(dir), filepath.ToSlash(filepath.Join(subfolder, replacement)), func(name string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				names = append(names, filepath.FromSlash(name))
			}
			return nil // most runs have none
		})
	}
	return names
}

// TapeInputs are the paths that a command which reads the tape in dir must leave alone: a run's tape
// and its other files, or any other folder whole.
func TapeInputs(dir string) []string {
	inputs := []string{dir}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil && filepath.Base(resolved) == Tape {
		dir = filepath.Dir(resolved)
	} else if exists(dir, Tape) {
		inputs = []string{filepath.Join(dir, Tape)}
	}
	for _, name := range runFiles(dir) {
		inputs = append(inputs, filepath.Join(dir, name))
	}
	return inputs
}

// Fresh makes a new folder under parent that is named after an experiment: name, name-2, name-3.
func Fresh(parent, name string) (string, error) {
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return "", err
	}
	base := filepath.Join(parent, Slug(name))
	for dir, count := base, 2; ; dir, count = fmt.Sprintf("%s-%d", base, count), count+1 {
		if err := os.Mkdir(dir, 0o777); !errors.Is(err, fs.ErrExist) {
			return dir, err
		}
	}
}

var (
	// In many scripts a word's vowels are combining marks.
	word = regexp.MustCompile(`[\pL\p{Nd}][\pL\p{Nd}\pM]*`)
	// Windows keeps these names for devices.
	device = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)$`)
)

// Slug turns any text into one harmless file name.
func Slug(text string) string {
	parts := word.FindAllString(norm.NFC.String(text), -1)
	if len(parts) == 0 || len(parts) == 1 && device.MatchString(parts[0]) {
		parts = append(parts, "run")
	}
	return fmt.Sprintf("%.48s", strings.Join(parts, "-"))
}
