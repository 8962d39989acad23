package tables

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

var (
	// ErrCutOff matches the errors of a file that ends too soon, and whose earlier rows are whole.
	ErrCutOff = errors.New("it is cut off")
	// ErrDamaged matches those of a file that cannot be read to its end for another reason.
	ErrDamaged = errors.New("it is cut off or damaged")
)

func damaged(err error) error {
	switch {
	case errors.Is(err, ErrCutOff) || errors.Is(err, ErrDamaged):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return ErrCutOff
	}
	return fmt.Errorf("%w (%s)", ErrDamaged, err.Error())
}

// Source is a file, or one member of a zip file.
type Source struct {
	Path   string
	Member string // "" unless Path is a zip file
	// Loose is set for a member of a zip file that has lost its end, and with it its list of members.
	Loose *looseMember
}

func (s Source) String() string {
	if s.Member == "" {
		return s.Path
	}
	return s.Path + ":" + s.Member
}

// Base is the name without folders, from which some vendors' dates and symbols come.
func (s Source) Base() string {
	if s.Member == "" {
		return filepath.Base(s.Path)
	}
	return path.Base(s.Member)
}

// List returns the tables in a file, and the names of a zip file's other members.
func List(ctx context.Context, name string) (sources []Source, others []string, err error) {
	info, err := os.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist) && strings.ContainsAny(name, "*?"):
		return nil, nil, fmt.Errorf("no file matches %s; check its folder, and do not put the pattern in quotes", name)
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil, fmt.Errorf("there is no file %s; check its name and folder", name)
	case err != nil:
		return nil, nil, fmt.Errorf("cannot open %s: %w", name, errors.Unwrap(err))
	case info.IsDir():
		return nil, nil, fmt.Errorf("%s is a folder; name the files in it, as in %s", name, filepath.Join(name, "*.csv"))
	case !info.Mode().IsRegular() || !beginsAsZip(name): // a pipe can be read only once
		return []Source{{Path: name}}, nil, nil
	}
	return listZip(ctx, name)
}

// stream is a source's unpacked bytes.
type stream struct {
	io.Reader
	file    *os.File
	packing []string
	closers []func()
	failed  error
}

func (s *stream) close() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
}

// Read gives its first error again and again, so that a look ahead cannot swallow it.
func (s *stream) Read(buffer []byte) (n int, err error) {
	if s.failed == nil {
		n, s.failed = s.Reader.Read(buffer)
	}
	if s.failed != nil && s.failed != io.EOF && len(s.packing) > 0 { //nolint:errorlint // only a bare EOF is a clean end
		s.failed = damaged(s.failed)
	}
	return n, s.failed
}

func (s *stream) open(ctx context.Context, source Source) (err error) {
	if s.file, err = openFile(ctx, source.Path); err != nil {
		return err
	}
	closeFile := func() { _ = s.file.Close() } // it was only read
	stop := context.AfterFunc(ctx, closeFile)
	s.Reader, s.closers = s.file, []func(){closeFile, func() { stop() }}
	if source.Member != "" {
		s.packing = []string{"zip"}
		if s.Reader, err = openMember(s.file, source); err != nil {
			return err
		}
	}
	return s.unpack()
}

// openFile gives up when ctx ends, since opening a named pipe waits for its writer.
func openFile(ctx context.Context, name string) (*os.File, error) {
	var file *os.File
	opened := make(chan error)
	go func() {
		var err error
		file, err = os.Open(name)
		select {
		case opened <- errors.Unwrap(err): // the caller names the file
		case <-ctx.Done():
			_ = file.Close() // nobody read it
		}
	}()
	select {
	case err := <-opened:
		return file, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (s *stream) unpack() error {
	buffered := bufio.NewReaderSize(s.Reader, 1<<16)
	s.Reader = buffered
	head, _ := buffered.Peek(10) // a read error comes again to the caller
	begins := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case begins("\x1F\x8B"):
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return damaged(err)
		}
		s.Reader, s.packing = unpacked, append(s.packing, "gzip")
	case begins("\x28\xB5\x2F\xFD") || begins("\x50\x2A\x4D\x18"):
		unpacked, err := zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<28))
		if err != nil {
			return err
		}
		s.Reader, s.closers, s.packing = unpacked, append(s.closers, unpacked.Close), append(s.packing, "zstd")
	case begins("BZh") && bytes.HasSuffix(head, []byte("1AY&SY")):
		s.Reader, s.packing = bzip2.NewReader(buffered), append(s.packing, "bzip2")
	}
	return nil
}

// unreadable are the first bytes of files that people take for tables, with what to do about each.
var unreadable = [][2]string{
	{"7z\xBC\xAF", "a 7z archive; unpack it first"},
	{"\xFD7zXZ", "an xz archive; unpack it first"},
	{"Rar!", "a RAR archive; unpack it first"},
	{"PK\x03\x04", "a zip file inside an archive or a pipe; unpack it first"},
	{"FEA1", "Feather of version 1; convert it, as with pandas.read_feather(FILE).to_parquet(NEW)"},
	{"\xFF\xFF\xFF\xFF", "an Arrow stream; convert it, as with pyarrow.ipc.open_stream(FILE).read_pandas().to_parquet(NEW)"},
	{"\x89HDF", "HDF5; convert it, as with pandas.read_hdf(FILE).to_parquet(NEW)"},
	{"SCID", "Sierra Chart's binary form; export its intraday data to a text file"},
	{"\xD0\xCF\x11\xE0", "a spreadsheet; save it as CSV"},
	{"<?xml", "XML, perhaps the error page of a failed download"},
	{"<!DOCTYPE", "a web page, perhaps that of a failed download"},
	{"<html", "a web page, perhaps that of a failed download"},
}

func checkIsText(head []byte) error {
	for _, kind := range unreadable {
		if bytes.HasPrefix(head, []byte(kind[0])) {
			return errors.New("it is " + kind[1])
		}
	}
	if len(head) > 262 && string(head[257:262]) == "ustar" {
		return errors.New("it is a tar archive; unpack it first")
	}
	if len(bytes.TrimSpace(head)) == 0 {
		return errors.New("it is empty")
	}
	return nil
}
