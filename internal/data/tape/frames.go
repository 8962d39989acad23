package tape

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// ErrCutOff matches the error of a file that ends too soon.
var ErrCutOff = errors.New("cut off")

// frames steps through a file from label to label.
type frames struct {
	file         *os.File
	size, offset int64
	batch        uint64
	record       uint32 // the first of the next frame
	packed       []byte
}

type frame struct {
	label
	offset int64
	data   []byte // once it is unpacked
}

func openFrames(path string, batch uint64) (*frames, error) {
	// Opening a named pipe would wait for ever.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return &frames{file: file, size: info.Size(), batch: batch}, nil
}

func (f *frames) close() { _ = f.file.Close() } // it was only read

func (f *frames) damaged(offset int64, cause error) error {
	return fmt.Errorf("%s is damaged in the frame at byte %d: %w", f.file.Name(), offset, cause)
}

func (f *frames) cutOff() error {
	return fmt.Errorf("%s is %w at byte %d", f.file.Name(), ErrCutOff, f.size)
}

func (f *frames) readAt(into []byte, offset int64) error {
	if offset < 0 || offset+int64(len(into)) > f.size {
		return f.cutOff()
	}
	_, err := f.file.ReadAt(into, offset)
	if errors.Is(err, io.EOF) {
		return f.cutOff()
	}
	return err
}

func (f *frames) labelAt(offset int64) (label, error) {
	var data [labelBytes]byte
	if err := f.readAt(data[:], offset); err != nil {
		return label{}, err
	}
	l, err := parseLabel(&data)
	if err == nil && l.batch != f.batch {
		err = fmt.Errorf("it belongs to batch %d", l.batch)
	}
	if err != nil {
		return label{}, f.damaged(offset, err)
	}
	return l, nil
}

// next reads a label, and steps over its frame.
func (f *frames) next() (frame, error) {
	l, err := f.labelAt(f.offset)
	found := frame{label: l, offset: f.offset}
	end := f.offset + labelBytes + int64(l.packed)
	switch {
	case err != nil:
		return found, err
	case l.first != f.record || l.records > MaxTicks+2-l.first:
		return found, f.damaged(f.offset, fmt.Errorf("it has %d records from number %d, where number %d is due", l.records, l.first, f.record))
	case end > f.size:
		return found, f.cutOff()
	case l.records == 0 && end != f.size:
		return found, f.damaged(f.offset, errors.New("there is more after the seal"))
	}
	f.offset, f.record = end, l.first+l.records
	return found, nil
}

// readPacked reads a frame as it is stored, and verifies it.
func (f *frames) readPacked(found frame) error {
	f.packed = slices.Grow(f.packed[:0], int(found.packed))[:found.packed]
	if err := f.readAt(f.packed, found.offset+labelBytes); err != nil {
		return err
	}
	if checksum(f.packed) != found.checksum {
		return f.damaged(found.offset, fmt.Errorf("its checksum does not match%s", found.ticks()))
	}
	return nil
}

// unpack verifies a frame and fills its data, which it reuses. It allocates no more than the
// file's size and the limit.
func (f *frames) unpack(found *frame, limit int) error {
	if int64(found.unpacked) > int64(limit) {
		return f.damaged(found.offset, fmt.Errorf("it would unpack to %d bytes, and the limit is %d", found.unpacked, limit))
	}
	if err := f.readPacked(*found); err != nil {
		return err
	}
	decompressor, err := sharedDecompressor()
	if err != nil {
		return err
	}
	const slack = 64 // with which the decoder can copy in whole words
	found.data, err = decompressor.DecodeAll(f.packed, slices.Grow(found.data[:0], int(found.unpacked)+slack))
	if err != nil || len(found.data) != int(found.unpacked) {
		return f.damaged(found.offset, errors.New("it does not unpack to the size on its label"))
	}
	return nil
}

func (l label) ticks() string {
	if l.first == 0 {
		return ""
	}
	return fmt.Sprintf(" (it begins after tick %d)", l.first-1)
}

// isCutOff reads the seal alone, unless it is not there. A damaged file is not called cut off,
// so that reading it names the place.
func (f *frames) isCutOff() bool {
	if seal, err := f.labelAt(f.size - labelBytes); err == nil && seal.records == 0 {
		return false
	}
	for {
		if found, err := f.next(); err != nil || found.records == 0 {
			return errors.Is(err, ErrCutOff)
		}
	}
}
