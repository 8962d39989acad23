// Package runfolder makes the folder that holds a run's results, without destroying an earlier one.
package runfolder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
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
	Claims        = "claims.csv" // marks a finished run of the paper
	Sweep         = "sweep.csv"
	Points        = "points" // a sweep's run folders
	Report        = "report.html"
	Summary       = "summary.json"
	Tape          = "tape"
)

// results are in the order in which they are deleted: the summary marks a finished run.
var results = []string{Summary, Impact, Imbalance, Sizes, Conditional, VarianceRatio, Sweep, Report}

// mark tells a run's experiment file from one that a user wrote.
const mark = "# Written by impactsim, with every default filled in.\n"

// Claim makes dir a run's folder by writing its experiment file. Other files in dir are left alone.
func Claim(dir string, experiment []byte, overwrite bool) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the run folder: %w", err)
	}
	path := filepath.Join(dir, Experiment)
	isRun := HoldsRun(dir)
	if isRun && overwrite {
		if err := Clear(dir); err != nil {
			return err
		}
	}
	for _, name := range append([]string{Experiment, Tape}, results...) {
		if _, err := os.Lstat(filepath.Join(dir, name)); err != nil || (name == Tape && isRun && overwrite) {
			continue
		}
		if isRun {
			return fmt.Errorf("%s already holds a run; choose another --out, continue it with --resume, or replace it with --overwrite", dir)
		}
		return fmt.Errorf("%s has its own %s that is not from a run; choose another --out", dir, name)
	}
	// Of two runs that start on one folder at once, only one can create this.
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot claim the run folder: %w", err)
	}
	_, err = file.Write(append([]byte(mark), experiment...))
	return errors.Join(err, file.Close())
}

// Clear deletes the files of the run in dir, and no others.
func Clear(dir string) error {
	if err := removeFiles(dir, append(results, Checkpoint)...); err != nil {
		return err
	}
	if err := tape.Remove(filepath.Join(dir, Tape)); err != nil {
		return err
	}
	if err := ClearAll(filepath.Join(dir, Points)); err != nil {
		return err
	}
	return os.Remove(filepath.Join(dir, Experiment))
}

// ClearAll deletes the runs in the folders under parent, and each folder that this leaves empty.
func ClearAll(parent string) error {
	entries, _ := os.ReadDir(parent) // most runs have no such folder
	for _, entry := range entries {
		dir := filepath.Join(parent, entry.Name())
		if entry.IsDir() && HoldsRun(dir) {
			if err := Clear(dir); err != nil {
				return err
			}
		}
		if entry.IsDir() {
			_ = os.Remove(dir) // it stays if the user has files in it
		}
	}
	if len(entries) > 0 {
		_ = os.Remove(parent)
	}
	return nil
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
