package runfolder

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

const partialSuffix = ".partial"

// Tests stop a replacement at each of these calls in turn.
var rename, remove = os.Rename, os.Remove

// Write gives a file its name only once it is whole and on disk.
func Write(dir, name string, content []byte) error {
	return WriteStream(dir, name, func(file io.Writer) error {
		_, err := file.Write(content)
		return err
	})
}

// WriteStream is Write for content that need not fit in memory.
func WriteStream(dir, name string, write func(io.Writer) error) error {
	path := filepath.Join(dir, name)
	partial := path + partialSuffix
	_ = os.Remove(partial) // one that was left behind may be a link to another file
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	err = errors.Join(write(file), file.Close())
	if err == nil {
		err = Sync(partial)
	}
	if err == nil {
		err = rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial) // the first error is the one to report
	}
	return err
}

// Sync puts a file's content, or a folder's names, on disk, where the file system can.
func Sync(path string) error {
	mode := os.O_RDONLY
	if runtime.GOOS == "windows" { // which syncs no folder, and only a file that is open for writing
		if info, err := os.Stat(path); err != nil || info.IsDir() {
			return err
		}
		mode = os.O_WRONLY
	}
	file, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return err
	}
	err = file.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		err = nil
	}
	return errors.Join(err, file.Close())
}
