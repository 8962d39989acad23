//go:build unix

package runfolder

import (
	"errors"
	"fmt"
	"os"
	"syscall"
)

// Lock keeps other runs out of a folder, which it makes, until unlock is called or the process ends.
func Lock(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the run folder: %w", err)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = folder.Close() }
	// Any other error is a file system without locks, which should not stop a run.
	if err := syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		unlock()
		return nil, fmt.Errorf("%s already holds a run, which is still going", dir)
	}
	return unlock, nil
}
