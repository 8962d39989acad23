package experiment

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

func (r *Result) write(dir string, episodes []report.Section) error {
	err := errors.Join(
		runfolder.Write(dir, runfolder.Impact, tableCSV(r.Curve)),
		runfolder.Write(dir, runfolder.Imbalance, tableCSV(r.Imbalance)),
		runfolder.Write(dir, runfolder.Sizes, tableCSV(r.Sizes)),
	)
	if err != nil {
		return err
	}
	content := r.report()
	content.Sections = slices.Insert(content.Sections, len(content.Sections)-1, episodes...)
	content.Sections = slices.Insert(content.Sections, 1, r.overlapSections()...)
	return r.writeReport(dir, content)
}

// writeReport puts the summary last, so that a folder which has one is complete.
func (r *Result) writeReport(dir string, content report.Page) error {
	page, err := content.HTML()
	if err != nil {
		return err
	}
	summary, err := json.MarshalIndent(r.Summary, "", "  ")
	if err != nil {
		return err
	}
	if err := runfolder.Write(dir, runfolder.Report, page); err != nil {
		return err
	}
	return runfolder.Write(dir, runfolder.Summary, append(summary, '\n'))
}

// ReadResult reads the folder of a finished run or sweep.
func ReadResult(dir string) (*Result, error) {
	summary, err := os.ReadFile(filepath.Join(dir, runfolder.Summary))
	if err != nil {
		return nil, input.Errorf("%s holds no finished run: %w", dir, err)
	}
	result := &Result{}
	if err := json.Unmarshal(summary, &result.Summary); err != nil {
		return nil, input.Errorf("%s: %w", filepath.Join(dir, runfolder.Summary), err)
	}
	if result.Experiment, err = Load(filepath.Join(dir, runfolder.Experiment)); err != nil {
		return nil, err
	}
	if len(result.Experiment.Sweep) > 0 {
		err = result.readPoints(dir)
	} else {
		err = cmp.Or(
			readTable(filepath.Join(dir, runfolder.Impact), &result.Curve),
			readTable(filepath.Join(dir, runfolder.Imbalance), &result.Imbalance),
			readTable(filepath.Join(dir, runfolder.Sizes), &result.Sizes),
		)
	}
	if err != nil {
		return nil, err
	}
	return result, nil
}

func (r *Result) readPoints(dir string) error {
	g := r.grid()
	for i := range g.size {
		point, err := ReadResult(filepath.Join(dir, g.folder(i)))
		if err != nil {
			return err
		}
		r.Points = append(r.Points, point)
	}
	return nil
}
