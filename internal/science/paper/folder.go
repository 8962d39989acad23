package paper

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// The names in the folder.
const (
	ClaimsFile        = runfolder.Claims
	experimentsFolder = "experiments"
	figuresFolder     = "figures"
	runsFolder        = "runs"
)

func figureFile(index int, extension string) string {
	return filepath.Join(figuresFolder, fmt.Sprintf("%d-%s.%s", index+1, figures[index].name, extension))
}

func experimentFile(name string) string { return filepath.Join(experimentsFolder, name+".yaml") }

func runDir(dir, name string) string { return filepath.Join(dir, runsFolder, name) }

// removeEmptyRuns relies on Remove to leave a folder that has anything in it.
func removeEmptyRuns(dir string, names []string) {
	if dir == "" {
		return
	}
	for _, name := range names {
		_ = os.Remove(runDir(dir, name))
	}
	_ = os.Remove(filepath.Join(dir, runsFolder))
}

func exists(path ...string) bool {
	_, err := os.Lstat(filepath.Join(path...))
	return err == nil
}

// Folder is the kind of folder that a reproduction fills.
var Folder = runfolder.Kind{Name: "run of the paper", Holds: holdsPaper, Files: paperFiles, Results: resultFiles, Names: ownNames}

func allExperiments() []string {
	_, all, _ := Request{}.plan()
	return all
}

func holdsPaper(dir string) bool {
	return slices.ContainsFunc(allExperiments(), func(name string) bool {
		return exists(dir, experimentFile(name)) && exists(dir, runsFolder, name)
	})
}

// CanResume reports whether an unfinished reproduction is in dir.
func CanResume(dir string) bool {
	return Folder.Begun(dir) && (Folder.Latest(dir) != dir || !exists(dir, ClaimsFile))
}

func resultFiles(dir string) []string {
	names := []string{ClaimsFile, runfolder.Report}
	for i := range figures {
		names = append(names, figureFile(i, "svg"), figureFile(i, "png"))
	}
	return runfolder.Named(names...)(dir)
}

func ownNames(dir string) []string {
	names := resultFiles(dir)
	for _, name := range allExperiments() {
		names = append(names, runfolder.Named(experimentFile(name), filepath.Join(runsFolder, name))(dir)...)
	}
	return names
}

func paperFiles(dir string) []string {
	names := resultFiles(dir)
	for _, name := range allExperiments() {
		names = slices.Concat(names, runfolder.RunUnder(dir, filepath.Join(runsFolder, name)), runfolder.Named(experimentFile(name))(dir))
	}
	return names
}

// writeExperiments leaves a file as it is when a run is resumed.
func writeExperiments(dir string, names []string) error {
	for _, name := range names {
		err := errors.Join(os.MkdirAll(filepath.Join(dir, experimentsFolder), 0o777), os.MkdirAll(runDir(dir, name), 0o777))
		if err == nil && !exists(dir, experimentFile(name)) {
			err = runfolder.Write(dir, experimentFile(name), fileOf(name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// write puts claims.csv last, so that a folder which has one is complete.
func (o *Outcome) write(dir string) error {
	for i, f := range figures {
		if o.results[f.experiment] == nil {
			continue
		}
		panels := f.draw(o.results.points(f.experiment))
		svg, badSVG := panels.SVG()
		png, badPNG := panels.PNG()
		if err := errors.Join(badSVG, badPNG, os.MkdirAll(filepath.Join(dir, figuresFolder), 0o777)); err != nil {
			return err
		}
		if err := errors.Join(runfolder.Write(dir, figureFile(i, "svg"), svg), runfolder.Write(dir, figureFile(i, "png"), png)); err != nil {
			return err
		}
	}
	page, err := o.report().HTML()
	if err == nil {
		err = runfolder.Write(dir, runfolder.Report, page)
	}
	if err != nil {
		return err
	}
	return runfolder.Write(dir, ClaimsFile, o.claimsCSV())
}

func cell(number float64) string {
	switch {
	case math.IsNaN(number):
		return ""
	case number == 0: // not -0
		return "0"
	default:
		return strconv.FormatFloat(number, 'g', -1, 64)
	}
}

func (o *Outcome) claimsCSV() []byte {
	rows := [][]string{{"claim", "predicted", "measured", "se", "holds", "correction", "tolerance", "quantity", "statement"}}
	for _, verdict := range o.Verdicts {
		for _, c := range verdict.Checks {
			rows = append(rows, []string{
				strconv.Itoa(verdict.Number), cell(c.Predicted), cell(c.Value), cell(c.SE), strconv.FormatBool(c.Holds()),
				cell(c.Correction()), cell(c.Tolerance()), c.Quantity, verdict.Says,
			})
		}
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a Buffer cannot fail
	return text.Bytes()
}
