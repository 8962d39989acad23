package result

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/table"
	"github.com/impactsim/impactsim/internal/present/report"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// Write puts a result's tables, report and summary in a folder. The points of a sweep must be there
// already. If tapeDir is not empty, the report plots that tape's first episodes; a tape that cannot be
// read costs only a warning in the log.
func Write(r *Result, dir, tapeDir string, log io.Writer) error {
	if len(r.Points) > 0 {
		return r.writeSweep(dir)
	}
	episodes, unread := r.episodeSections(tapeDir)
	if unread != nil {
		fmt.Fprintf(log, "warning: the report has no single episodes: %v\n", unread)
	}
	err := errors.Join(
		runfolder.Write(dir, runfolder.Impact, table.CSV(r.Curve, firstColumns...)),
		runfolder.Write(dir, runfolder.Imbalance, table.CSV(r.Imbalance)),
		runfolder.Write(dir, runfolder.Sizes, table.CSV(r.Sizes)),
		runfolder.Write(dir, runfolder.VarianceRatio, table.CSV(r.VarianceRatios)),
	)
	if err == nil && r.Conditional != nil {
		err = runfolder.Write(dir, runfolder.Conditional, table.CSV(r.Conditional))
	}
	if err != nil {
		return err
	}
	return r.writeReport(dir, r.report(episodes))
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

// Read reads the folder of a finished run or sweep.
func Read(dir string) (*Result, error) {
	summary, err := os.ReadFile(filepath.Join(dir, runfolder.Summary))
	if err != nil {
		return nil, input.Errorf("%s holds no finished run: %w", dir, err)
	}
	result := &Result{}
	if err := json.Unmarshal(summary, &result.Summary); err != nil {
		return nil, input.Errorf("%s: %w", filepath.Join(dir, runfolder.Summary), err)
	}
	if result.Experiment, err = spec.Load(filepath.Join(dir, runfolder.Experiment)); err != nil {
		return nil, err
	}
	if len(result.Experiment.Sweep) > 0 {
		err = result.readPoints(dir)
	} else {
		err = cmp.Or(
			table.Read(filepath.Join(dir, runfolder.Impact), &result.Curve),
			table.Read(filepath.Join(dir, runfolder.Imbalance), &result.Imbalance),
			table.Read(filepath.Join(dir, runfolder.Sizes), &result.Sizes),
			ifThere(table.Read(filepath.Join(dir, runfolder.VarianceRatio), &result.VarianceRatios)),
			ifThere(table.Read(filepath.Join(dir, runfolder.Conditional), &result.Conditional)),
		)
	}
	if err != nil {
		return nil, err
	}
	return result, nil
}

// ifThere is for a table that not every run has.
func ifThere(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func (r *Result) readPoints(dir string) error {
	g := r.grid()
	for i := range g.Size {
		point, err := Read(filepath.Join(dir, g.Folder(i)))
		if err != nil {
			return err
		}
		r.Points = append(r.Points, point)
	}
	return nil
}
