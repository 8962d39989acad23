package run

import (
	"path/filepath"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/outcomes"
	"github.com/impactsim/impactsim/internal/run/measure"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// Compare is that of package experiment, which documents it.
func Compare(dirA, dirB string) (*result.Comparison, error) {
	var runs [2]measure.Finished
	for i, dir := range []string{dirA, dirB} {
		read, err := result.Read(dir)
		if err != nil {
			return nil, err
		}
		if points := read.Summary.Points; len(points) > 0 {
			return nil, input.Errorf("%s is a sweep, whose report compares each point with its first; to compare others, give their folders, such as %s",
				dir, filepath.Join(dir, points[len(points)-1].Folder))
		}
		if runs[i], err = withOutcomes(read, dir); err != nil {
			return nil, input.Fault(err)
		}
		defer runs[i].Close()
	}
	comparison, err := measure.Compare(runs[0], runs[1])
	if err != nil {
		return nil, input.Fault(err)
	}
	return &comparison, nil
}

// withOutcomes opens those in a result's folder, if it has any.
func withOutcomes(of *result.Result, dir string) (finished measure.Finished, err error) {
	finished.Result = of
	if len(runfolder.Named(runfolder.Outcomes)(dir)) > 0 {
		finished.Outcomes, err = outcomes.Open(filepath.Join(dir, runfolder.Outcomes))
	}
	return finished, err
}
