package tape

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Create starts a tape in a folder, by writing its header.
func Create(dir string, header *pb.TapeHeader) error {
	frame, err := EncodeMessage(header)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	file, err := create(filepath.Join(dir, headerName))
	if err != nil {
		return err
	}
	if err := file.Append(frame); err != nil {
		file.Abandon()
		return err
	}
	return file.Commit()
}

// RemoveFrom deletes a batch and all later ones, whole or not.
func RemoveFrom(dir string, first uint64) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		var batch uint64
		if _, foreign := fmt.Sscanf(entry.Name(), batchPrefix+"%d"+extension, &batch); foreign == nil && batch >= first {
			err = errors.Join(err, os.Remove(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}

// Files lists the names of a tape's files, whole or not, and no others.
func Files(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // a run need not have a tape
	for _, entry := range entries {
		name := strings.TrimSuffix(entry.Name(), partialSuffix)
		if name == headerName || strings.HasPrefix(name, batchPrefix) && strings.HasSuffix(name, extension) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// Remove deletes a tape's files, and its folder unless something else is in it.
func Remove(dir string) error {
	names := Files(dir)
	for _, name := range names {
		if err := os.Remove(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		_ = os.Remove(dir)
	}
	return nil
}

// BatchFile is a batch being written. It takes its real name only when it is whole.
type BatchFile struct {
	file *os.File
	path string
}

// CreateBatch starts a batch's file.
func CreateBatch(dir string, batch uint64) (*BatchFile, error) {
	return create(batchPath(dir, batch))
}

func create(path string) (*BatchFile, error) {
	_ = os.Remove(path + partialSuffix) // one that was left behind may be a link to another file
	file, err := os.Create(path + partialSuffix)
	if err != nil {
		return nil, err
	}
	return &BatchFile{file, path}, nil
}

// Append writes the next bytes from an Encoder.
func (b *BatchFile) Append(chunk []byte) error {
	_, err := b.file.Write(chunk)
	return err
}

// Commit puts the batch on disk, where the file system can, and makes it part of the tape.
func (b *BatchFile) Commit() error {
	err := b.file.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		err = nil
	}
	if err := errors.Join(err, b.file.Close()); err != nil {
		return err
	}
	return os.Rename(b.file.Name(), b.path)
}

// Abandon deletes what has been written. Readers ignore a partial file, so failing to is harmless.
func (b *BatchFile) Abandon() {
	_ = b.file.Close()
	_ = os.Remove(b.file.Name())
}
