package runfolder

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// lockFile is open without sharing while a run lasts. Windows deletes it when its process ends.
const lockFile = "run.lock"

// Lock keeps other runs out of a folder, which it makes, until unlock is called or the process ends.
func Lock(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the run folder: %w", err)
	}
	path, err := windows.UTF16PtrFromString(filepath.Join(dir, lockFile))
	if err != nil {
		return nil, err
	}
	file, err := windows.CreateFile(path, windows.GENERIC_WRITE, 0, nil, windows.OPEN_ALWAYS, windows.FILE_FLAG_DELETE_ON_CLOSE, 0)
	switch {
	case errors.Is(err, windows.ERROR_SHARING_VIOLATION):
		return nil, fmt.Errorf("%s already holds a run, which is still going", dir)
	case err != nil: // a folder that takes no lock should not stop a run
		return func() {}, nil //nolint:nilerr // as it says
	}
	return func() { _ = windows.CloseHandle(file) }, nil
}
