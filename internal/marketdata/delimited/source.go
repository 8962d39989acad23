// Package delimited reads tables of text as vendors publish them and as people save them again:
// packed or plain, in any Unicode encoding, with any separator, decimal mark and form of time.
package delimited

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// ErrArchive matches the errors of an archive that cannot be unpacked to its end.
var ErrArchive = errors.New("the archive is cut off or damaged")

// Source is a file, or one member of a zip file.
type Source struct {
	Path   string
	Member string // "" unless Path is a zip file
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
func List(name string) (sources []Source, others []string, err error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, nil, err
	}
	if info.IsDir() {
		return nil, nil, fmt.Errorf("%s is a folder; name the files in it, as in %s", name, filepath.Join(name, "*.csv"))
	}
	// A pipe can be read only once, so it is not looked into.
	if !info.Mode().IsRegular() || !beginsAsZip(name) {
		return []Source{{Path: name}}, nil, nil
	}
	archive, err := zip.OpenReader(name)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w (%w); download it again", name, ErrArchive, err)
	}
	defer func() { _ = archive.Close() }() // it was only read
	for _, member := range archive.File {
		switch {
		case member.Name == "[Content_Types].xml":
			return nil, nil, fmt.Errorf("%s is a spreadsheet; save it as CSV", name)
		case member.FileInfo().IsDir():
		case isPackingSlip(member.Name):
			others = append(others, member.Name)
		default:
			sources = append(sources, Source{name, member.Name})
		}
	}
	if len(sources) == 0 {
		return nil, nil, fmt.Errorf("%s has no table in it", name)
	}
	return sources, others, nil
}

func beginsAsZip(name string) bool {
	file, err := os.Open(name)
	if err != nil {
		return false // opening it as a table gives the error
	}
	defer func() { _ = file.Close() }() // it was only read
	head := make([]byte, 4)
	_, _ = io.ReadFull(file, head)
	return string(head) == "PK\x03\x04" || string(head) == "PK\x05\x06"
}

func isPackingSlip(member string) bool {
	base := strings.ToLower(path.Base(member))
	return strings.HasPrefix(base, ".") || strings.Contains(base, "readme") || strings.HasPrefix(base, "licen") ||
		slices.Contains([]string{".json", ".md", ".pdf", ".html", ".checksum"}, path.Ext(base))
}

// stream is a source's unpacked bytes.
type stream struct {
	io.Reader
	packing []string
	closers []io.Closer
}

func (s *stream) close() {
	for _, closer := range slices.Backward(s.closers) {
		_ = closer.Close() // they were only read
	}
}

func (s *stream) Read(buffer []byte) (int, error) {
	n, err := s.Reader.Read(buffer)
	if err != nil && err != io.EOF && len(s.packing) > 0 { //nolint:errorlint // only a bare EOF is a clean end
		err = fmt.Errorf("%w (%s)", ErrArchive, err.Error())
	}
	return n, err
}

func (s *stream) open(source Source) error {
	if source.Member == "" {
		file, err := os.Open(source.Path)
		if err != nil {
			return errors.Unwrap(err) // the caller names the file
		}
		s.Reader, s.closers = file, append(s.closers, file)
		return s.unpack()
	}
	archive, err := zip.OpenReader(source.Path)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, archive)
	index := slices.IndexFunc(archive.File, func(member *zip.File) bool { return member.Name == source.Member })
	if index < 0 {
		return os.ErrNotExist
	}
	member, err := archive.File[index].Open()
	if err != nil {
		return fmt.Errorf("cannot unpack it (%w); unzip it first", err)
	}
	s.Reader, s.closers, s.packing = member, append(s.closers, member), []string{"zip"}
	return s.unpack()
}

// unreadable are the first bytes of files that people take for CSV, with what to do about each.
var unreadable = [][2]string{
	{"7z\xBC\xAF", "a 7z archive; unpack it first"},
	{"\xFD7zXZ", "an xz archive; unpack it first"},
	{"BZh9", "a bzip2 archive; unpack it first"},
	{"Rar!", "a RAR archive; unpack it first"},
	{"PK\x03\x04", "a zip file inside an archive or a pipe; unpack it first"},
	{"PAR1", "a Parquet file; save it as CSV"},
	{"DBN\x01", "Databento's binary form; ask for CSV"},
	{"DBN\x02", "Databento's binary form; ask for CSV"},
	{"DBN\x03", "Databento's binary form; ask for CSV"},
	{"\xD0\xCF\x11\xE0", "a spreadsheet; save it as CSV"},
	{"<?xml", "XML, perhaps the error page of a failed download"},
	{"<!DOCTYPE", "a web page, perhaps that of a failed download"},
	{"<html", "a web page, perhaps that of a failed download"},
	{"{\"", "JSON; save it as CSV"},
	{"[{", "JSON; save it as CSV"},
}

func (s *stream) unpack() error {
	buffered := bufio.NewReaderSize(s.Reader, 1<<16)
	s.Reader = buffered
	head, _ := buffered.Peek(4) // a read error comes again to the caller
	switch {
	case bytes.HasPrefix(head, []byte("\x1F\x8B")):
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return fmt.Errorf("%w (%w)", ErrArchive, err)
		}
		s.Reader, s.packing = unpacked, append(s.packing, "gzip")
	case string(head) == "\x28\xB5\x2F\xFD" || string(head) == "\x50\x2A\x4D\x18":
		unpacked, err := zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<28))
		if err != nil {
			return err
		}
		s.Reader, s.closers, s.packing = unpacked, append(s.closers, unpacked.IOReadCloser()), append(s.packing, "zstd")
	}
	return nil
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
