package main

import (
	"os"
	"path/filepath"

	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// followedRun is a run whose tape is being followed.
type followedRun struct {
	// work is the run folder, root, unless the run replaces a result there: it then works beside
	// that, and its files move to root as it ends.
	root, work string
	experiment os.FileInfo // which tells it from the run that it replaces
}

// findRun takes a run folder, or its tape folder.
func findRun(dir string) followedRun {
	if parent := filepath.Join(dir, ".."); !runfolder.Run.Begun(dir) && runfolder.Run.Begun(parent) && runName(dir) == runName(parent) {
		dir = parent
	}
	run := followedRun{root: dir, work: dir}
	if isRunning(dir) {
		run.work = runfolder.Run.Latest(dir)
	}
	run.experiment, _ = os.Stat(filepath.Join(run.work, runfolder.Experiment)) // a tape may come without one
	return run
}

// isWriting also keeps up with a tape that moves.
func (r followedRun) isWriting(stored *tape.Tape) bool {
	running := isRunning(r.root)
	if now, err := os.Stat(filepath.Join(r.root, runfolder.Experiment)); err == nil && os.SameFile(now, r.experiment) {
		stored.Dir = filepath.Join(r.root, tape.Folder)
	}
	return running
}

// isRunning reports whether a run holds its folder's lock, which ends with its process.
func isRunning(dir string) bool {
	if !runfolder.Run.Begun(dir) {
		return false
	}
	unlock, err := runfolder.Lock(dir)
	if err == nil {
		unlock()
	}
	return err != nil
}
