package paper

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// The names in the folder.
const (
	ClaimsFile        = "claims.csv"
	experimentsFolder = "experiments"
	figuresFolder     = "figures"
	runsFolder        = "runs"
)

func figureFile(index int, extension string) string {
	return filepath.Join(figuresFolder, fmt.Sprintf("%d-%s.%s", index+1, figures[index].name, extension))
}

func experimentFile(name string) string { return filepath.Join(experimentsFolder, name+".yaml") }

func exists(path ...string) bool {
	_, err := os.Lstat(filepath.Join(path...))
	return err == nil
}

// HoldsPaper reports whether a reproduction has begun in dir.
func HoldsPaper(dir string) bool {
	_, all, _ := Request{}.plan()
	return slices.ContainsFunc(all, func(name string) bool {
		return exists(dir, experimentFile(name)) && exists(dir, runsFolder, name)
	})
}

// takeFolder touches no file but those that a reproduction writes.
func takeFolder(options experiment.Options, names []string) (release func(), err error) {
	if options.Dir == "" {
		return func() {}, nil
	}
	if options.Resume && !HoldsPaper(options.Dir) {
		return nil, badInput("%s holds no run of the paper to resume", options.Dir)
	}
	if release, err = runfolder.Lock(options.Dir); err != nil {
		return nil, input.Fault(err)
	}
	if err = clearFolder(options); err == nil {
		err = writeExperiments(options.Dir, names)
	}
	if err != nil {
		release()
		return nil, err
	}
	return release, nil
}

func clearFolder(options experiment.Options) error {
	dir, own := options.Dir, []string{ClaimsFile, runfolder.Report}
	for i := range figures {
		own = append(own, figureFile(i, "svg"), figureFile(i, "png"))
	}
	_, all, _ := Request{}.plan()
	if options.Resume {
		all = nil
	}
	for _, name := range all {
		own = append(own, experimentFile(name))
	}
	if held := HoldsPaper(dir); held && !options.Overwrite && !options.Resume {
		return badInput("%s already holds a run of the paper; choose another --out, continue it with --resume, or replace it with --overwrite", dir)
	} else if !held {
		for _, name := range all {
			own = append(own, filepath.Join(runsFolder, name))
		}
		if i := slices.IndexFunc(own, func(name string) bool { return exists(dir, name) }); i >= 0 {
			return badInput("%s has its own %s that is not from a run of the paper; choose another --out", dir, own[i])
		}
		return nil
	}
	for _, name := range own {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, name := range all {
		run := filepath.Join(dir, runsFolder, name)
		if runfolder.HoldsRun(run) {
			if err := runfolder.Clear(run); err != nil {
				return err
			}
		}
		_ = os.Remove(run) // it stays if the user has files in it
	}
	return nil
}

// writeExperiments leaves a file as it is when a run is resumed.
func writeExperiments(dir string, names []string) error {
	for _, name := range names {
		err := errors.Join(os.MkdirAll(filepath.Join(dir, experimentsFolder), 0o777), os.MkdirAll(filepath.Join(dir, runsFolder, name), 0o777))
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
