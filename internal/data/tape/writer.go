package tape

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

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
	path := filepath.Join(dir, headerName)
	if err := os.WriteFile(path+partialSuffix, frame, 0o666); err != nil {
		return err
	}
	return os.Rename(path+partialSuffix, path)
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

// Remove deletes a tape's files, and its folder unless something else is in it.
func Remove(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	foreign := false
	for _, entry := range entries {
		name := strings.TrimSuffix(entry.Name(), partialSuffix)
		if ours := name == headerName || strings.HasPrefix(name, batchPrefix) && strings.HasSuffix(name, extension); !ours {
			foreign = true
		} else if err := os.Remove(filepath.Join(dir, entry.Name())); err != nil {
			return err
		}
	}
	if foreign {
		return nil
	}
	return os.Remove(dir)
}

// BatchFile is a batch being written. It takes its real name only when it is whole.
type BatchFile struct {
	file *os.File
	path string
}

// CreateBatch starts a batch's file.
func CreateBatch(dir string, batch uint64) (*BatchFile, error) {
	path := batchPath(dir, batch)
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

// Commit makes the batch part of the tape.
func (b *BatchFile) Commit() error {
	if err := b.file.Close(); err != nil {
		return err
	}
	return os.Rename(b.file.Name(), b.path)
}

// Abandon deletes what has been written. Readers ignore a partial file, so failing to is harmless.
func (b *BatchFile) Abandon() {
	_ = b.file.Close()
	_ = os.Remove(b.file.Name())
}
