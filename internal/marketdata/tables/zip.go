package tables

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/flate"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"slices"
	"strings"
)

const memberMagic = "PK\x03\x04"

func beginsAsZip(name string) bool {
	file, err := os.Open(name)
	if err != nil {
		return false // opening it as a table gives the error
	}
	defer func() { _ = file.Close() }() // it was only read
	head := make([]byte, 4)
	_, _ = io.ReadFull(file, head)
	return string(head) == memberMagic || string(head) == "PK\x05\x06"
}

func listZip(ctx context.Context, name string) (sources []Source, others []string, err error) {
	var members []Source
	archive, err := zip.OpenReader(name)
	if err == nil {
		defer func() { _ = archive.Close() }() // it was only read
		for _, member := range archive.File {
			members = append(members, Source{Path: name, Member: member.Name})
		}
	} else {
		members = looseMembers(ctx, name)
		if len(members) == 0 {
			return nil, nil, fmt.Errorf("%s: %w; download it again", name, damaged(err))
		}
	}
	isJSON := func(member Source) bool { return strings.EqualFold(path.Ext(member.Member), ".json") }
	// JSON beside other tables describes them.
	hasOtherTables := slices.ContainsFunc(members, func(member Source) bool { return !isJSON(member) && !isPackingSlip(member.Member) })
	for _, member := range members {
		switch {
		case member.Member == "[Content_Types].xml":
			return nil, nil, fmt.Errorf("%s is a spreadsheet; save it as CSV", name)
		case strings.HasSuffix(member.Member, "/"):
		case isPackingSlip(member.Member) || (isJSON(member) && hasOtherTables):
			others = append(others, member.Member)
		default:
			sources = append(sources, member)
		}
	}
	if len(sources) == 0 {
		return nil, nil, fmt.Errorf("%s has no table in it", name)
	}
	return sources, others, nil
}

func isPackingSlip(member string) bool {
	base := strings.ToLower(path.Base(member))
	return strings.HasSuffix(member, "/") || strings.HasPrefix(base, ".") || strings.Contains(base, "readme") || strings.HasPrefix(base, "licen") ||
		slices.Contains([]string{".md", ".pdf", ".html", ".checksum"}, path.Ext(base)) ||
		slices.Contains([]string{"metadata.json", "manifest.json", "condition.json", "symbology.json", "symbology.csv"}, base)
}

func openMember(file *os.File, source Source) (io.Reader, error) {
	if source.Loose != nil {
		return source.Loose.open(bufio.NewReader(io.NewSectionReader(file, source.Loose.start, math.MaxInt64))), nil
	}
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(file, info.Size())
	if err != nil {
		return nil, err
	}
	index := slices.IndexFunc(archive.File, func(member *zip.File) bool { return member.Name == source.Member })
	if index < 0 {
		return nil, os.ErrNotExist
	}
	member, err := archive.File[index].Open()
	if err != nil {
		return nil, fmt.Errorf("cannot unpack it (%w); unzip it first", err)
	}
	return member, nil
}

// looseMember is known from the header in front of its data alone.
type looseMember struct {
	start  int64
	stored int64 // its length, if it is not deflated; otherwise -1
}

func (m *looseMember) open(data *bufio.Reader) io.Reader {
	if m.stored < 0 {
		return flate.NewReader(data)
	}
	return &storedReader{io.LimitedReader{R: data, N: m.stored}}
}

type storedReader struct{ io.LimitedReader }

func (r *storedReader) Read(buffer []byte) (int, error) {
	n, err := r.LimitedReader.Read(buffer)
	if err != nil && r.N > 0 {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// looseMembers walks a zip file from its start, as far as it goes.
func looseMembers(ctx context.Context, name string) (members []Source) {
	file, err := os.Open(name)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }() // it was only read
	defer context.AfterFunc(ctx, func() { _ = file.Close() })()
	const headerBytes, encrypted, sizesFollow = 30, 1, 8
	for data := bufio.NewReader(file); ; {
		// A few bytes of sizes may stand between a member's data and the next header.
		ahead, _ := data.Peek(2 * headerBytes)
		at := bytes.Index(ahead, []byte(memberMagic))
		if at < 0 || len(ahead) < at+headerBytes {
			return members
		}
		field := func(offset int) int { return int(binary.LittleEndian.Uint16(ahead[at+offset:])) }
		flags, method, size, nameBytes, extraBytes := field(6), uint16(field(8)), int64(field(18))|int64(field(20))<<16, field(26), field(28)
		header := make([]byte, at+headerBytes+nameBytes+extraBytes)
		_, err := io.ReadFull(data, header)
		position, _ := file.Seek(0, io.SeekCurrent)
		member := &looseMember{start: position - int64(data.Buffered()), stored: -1}
		if method == zip.Store && flags&sizesFollow == 0 {
			member.stored = size
		}
		if err != nil || flags&encrypted != 0 || (method != zip.Deflate && member.stored < 0) {
			return members
		}
		members = append(members, Source{name, string(header[at+headerBytes:][:nameBytes]), member})
		if _, err := io.Copy(io.Discard, member.open(data)); err != nil {
			return members
		}
	}
}
