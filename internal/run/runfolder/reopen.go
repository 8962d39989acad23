package runfolder

import (
	"bytes"
	"os"
	"path/filepath"
)

// Checkpoint is the file from which a run is resumed.
const Checkpoint = "checkpoint.pb.zst"

// HoldsRun reports whether a run has claimed dir.
func HoldsRun(dir string) bool {
	experiment, _ := os.ReadFile(filepath.Join(dir, Experiment))
	return bytes.HasPrefix(experiment, []byte(mark))
}

// CanResume reports whether a run or a sweep has left work in dir to continue from.
func CanResume(dir string) bool {
	_, noCheckpoint := os.Stat(filepath.Join(dir, Checkpoint))
	_, noPoints := os.Stat(filepath.Join(dir, Points))
	return noCheckpoint == nil || noPoints == nil && HoldsRun(dir)
}

// Reopen marks the run in dir as unfinished, with a new experiment file.
func Reopen(dir string, experiment []byte) error {
	if err := removeFiles(dir, results...); err != nil {
		return err
	}
	return Write(dir, Experiment, append([]byte(mark), experiment...))
}
