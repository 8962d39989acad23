package outcomes

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"
)

// A spool is a series of blocks, each after a header. It is never synced: the checksum finds what a
// power cut has lost, and those episodes are run again.
type header struct{ Rows, Bytes, Checksum uint32 }

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errDamaged = errors.New("the outcomes that were put aside are damaged")
)

// Spool takes a run's rows in order, so that they need not stay in memory and outlive a kill.
type Spool struct {
	// Costs and PairedCosts are per unit, of the episodes that traded. The caller may reorder them.
	Costs, PairedCosts []float64

	rows   int64
	file   *os.File
	memory *bytes.Buffer
}

// NewSpool replaces the file at path. With a path of "" it keeps the rows in memory if they are
// wanted, and otherwise only the costs.
func NewSpool(path string, wanted bool) (s *Spool, err error) {
	s = &Spool{}
	if path != "" {
		_ = os.Remove(path) // it may be a link to the file of an earlier run
		s.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	} else if wanted {
		s.memory = &bytes.Buffer{}
	}
	return s, err
}

// Rows is how many it has.
func (s *Spool) Rows() int64 { return s.rows }

// Add takes the next rows.
func (s *Spool) Add(b Block) error {
	names := Names(nil)
	if b.Rows < 1 || len(b.Data)%(b.Rows*numberBytes) != 0 || b.columns() < len(names) {
		return fmt.Errorf("%d bytes are not the outcomes of %d episodes", len(b.Data), b.Rows)
	}
	volume, shortfall, paired := b.Column(slices.Index(names, Volume)), b.Column(slices.Index(names, Shortfall)), b.Column(slices.Index(names, PairedShortfall))
	hasTwins := !math.IsNaN(paired.At(0))
	if len(s.Costs)+b.Rows > cap(s.Costs) { // append would grow them by a quarter, and so copy each five times
		s.Costs = slices.Grow(s.Costs, len(s.Costs)+b.Rows)
		s.PairedCosts = slices.Grow(s.PairedCosts, len(s.PairedCosts))
	}
	for row := range b.Rows {
		traded := volume.At(row)
		if traded > 0 {
			s.Costs = append(s.Costs, shortfall.At(row)/traded)
		}
		if traded > 0 && hasTwins {
			s.PairedCosts = append(s.PairedCosts, paired.At(row)/traded)
		}
	}
	s.rows += int64(b.Rows)
	switch {
	case s.file != nil:
		return writeBlock(s.file, b)
	case s.memory != nil:
		return writeBlock(s.memory, b)
	}
	return nil
}

func writeBlock(to io.Writer, b Block) error {
	if err := binary.Write(to, binary.LittleEndian, header{uint32(b.Rows), uint32(len(b.Data)), crc32.Checksum(b.Data, castagnoli)}); err != nil {
		return err
	}
	_, err := to.Write(b.Data)
	return err
}

// readBlocks shows each block, which is valid until use returns.
func readBlocks(from io.ReaderAt, size int64, use func(Block) error) error {
	var data []byte
	for in := io.NewSectionReader(from, 0, size); ; {
		var h header
		if err := binary.Read(in, binary.LittleEndian, &h); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil || int64(h.Bytes) > size || h.Rows == 0 || int64(h.Bytes)%(int64(h.Rows)*numberBytes) != 0 {
			return errDamaged
		}
		data = slices.Grow(data[:0], int(h.Bytes))[:h.Bytes]
		if _, err := io.ReadFull(in, data); err != nil || crc32.Checksum(data, castagnoli) != h.Checksum {
			return errDamaged
		}
		if err := use(Block{int(h.Rows), data}); err != nil {
			return err
		}
	}
}

func readFile(file *os.File, use func(Block) error) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return readBlocks(file, info.Size(), use)
}

func (s *Spool) blocks(use func(Block) error) error {
	if s.file != nil {
		return readFile(s.file, use)
	}
	return readBlocks(bytes.NewReader(s.memory.Bytes()), int64(s.memory.Len()), use)
}

// Restore takes up to that many rows from an earlier spool's file, or else from a finished table.
// It stops where they are missing or damaged, and fails only if it cannot write.
func (s *Spool) Restore(spoolPath, tablePath string, rows int64) (failure error) {
	take := func(b Block) error {
		if s.rows >= rows {
			return io.EOF
		}
		failure = s.Add(b.Slice(0, int(min(int64(b.Rows), rows-s.rows))))
		return failure
	}
	if file, err := os.Open(spoolPath); err == nil {
		_, _ = readFile(file, take), file.Close()
	} else if table, err := Open(tablePath); err == nil {
		_, _ = table.blocks(take), table.Close()
	}
	return failure
}

// Close may be called more than once. It leaves the file.
func (s *Spool) Close() {
	if s != nil && s.file != nil {
		_ = s.file.Close() // what it failed to write is found missing when it is read
	}
}
