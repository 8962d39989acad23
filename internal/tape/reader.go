package tape

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/zstd"
	"google.golang.org/protobuf/encoding/protodelim"
	"google.golang.org/protobuf/proto"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// ReadHeader returns the header of the tape in a folder.
func ReadHeader(dir string) (*pb.TapeHeader, error) {
	path := filepath.Join(dir, headerName)
	header, err := ReadMessage[pb.TapeHeader](path)
	switch version := header.GetFormatVersion(); {
	case err != nil:
		return nil, err
	case version == 0:
		return nil, fmt.Errorf("%s is damaged: it has no format version", path)
	case version > FormatVersion:
		return nil, fmt.Errorf("%s has format version %d, and this impactsim reads up to %d: upgrade it", path, version, FormatVersion)
	}
	return header, nil
}

// HasBatch reports whether a batch was written whole.
func HasBatch(dir string, batch uint64) bool {
	_, err := os.Stat(batchPath(dir, batch))
	return err == nil
}

// ReadBatch passes a batch's records to visit, in order. A checksum comes after the records that
// it covers, so trust nothing until ReadBatch has returned nil.
func ReadBatch(dir string, batch uint64, visit func(*pb.TapeRecord) error) error {
	path, ended := batchPath(dir, batch), false
	err := readMessages(path, func(record *pb.TapeRecord) error {
		ended = record.GetEnd() != nil
		return visit(record)
	})
	if err == nil && !ended {
		return fmt.Errorf("%s is cut off: it has no end record", path)
	}
	return err
}

func readMessages[M any, P interface {
	*M
	proto.Message
}](path string, visit func(P) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	decompressor, err := zstd.NewReader(file, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(8*windowBytes))
	if err != nil {
		return err
	}
	defer decompressor.Close()

	reader := bufio.NewReaderSize(decompressor, frameBytes)
	for count := 1; ; count++ {
		message := P(new(M))
		err := protodelim.UnmarshalOptions{MaxSize: maxRecordBytes}.UnmarshalFrom(reader, message)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("%s is damaged near record %d: %w", path, count, err)
		}
		if err := visit(message); err != nil {
			return fmt.Errorf("%s, record %d: %w", path, count, err)
		}
	}
}
