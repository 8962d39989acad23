package tape

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

// label precedes each frame. It is a skippable zstd frame, so any zstd tool unpacks a file to its
// records, while a reader here can step from label to label. One with no records seals a batch.
type label struct {
	batch uint64
	// Record 0 is the start, record t is tick t, and the end follows the last tick.
	first, records   uint32
	packed, unpacked uint32 // the frame's sizes
	checksum         uint32 // of its packed bytes
}

const (
	labelMagic = 0x184D2A51
	labelBytes = 40
)

var (
	order      = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

func (l label) appendTo(out []byte) []byte {
	from := len(out)
	out = order.AppendUint64(order.AppendUint32(order.AppendUint32(out, labelMagic), labelBytes-8), l.batch)
	for _, field := range []uint32{l.first, l.records, l.packed, l.unpacked, l.checksum} {
		out = order.AppendUint32(out, field)
	}
	return order.AppendUint32(out, checksum(out[from:]))
}

func parseLabel(data *[labelBytes]byte) (label, error) {
	word := func(at int) uint32 { return order.Uint32(data[at:]) }
	if word(0) != labelMagic || word(4) != labelBytes-8 || word(36) != checksum(data[:36]) {
		return label{}, errors.New("the frame's label does not match its checksum")
	}
	return label{order.Uint64(data[8:]), word(16), word(20), word(24), word(28), word(32)}, nil
}

var sharedDecompressor = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxWindow(8*windowBytes))
})

// framer collects length-delimited messages, and packs them as one labelled frame.
type framer struct {
	packer
	next            label
	pending, packed []byte
}

func (f *framer) add(message proto.Message) (err error) {
	size := proto.Size(message)
	f.pending = protowire.AppendVarint(slices.Grow(f.pending, size+binary.MaxVarintLen32), uint64(size))
	if f.pending, err = (proto.MarshalOptions{UseCachedSize: true}).MarshalAppend(f.pending, message); err != nil {
		return err
	}
	f.next.records++
	f.findColumns(f.pending, len(f.pending)-size, recordLayout)
	return nil
}

// frame returns bytes that are valid until its next call.
func (f *framer) frame() ([]byte, error) {
	var err error
	if f.packed, err = f.pack(slices.Grow(f.packed[:0], 2*labelBytes+len(f.pending))[:labelBytes], f.pending); err != nil {
		return nil, err
	}
	l, frame := f.next, f.packed[labelBytes:]
	l.packed, l.unpacked, l.checksum = uint32(len(frame)), uint32(len(f.pending)), checksum(frame)
	l.appendTo(f.packed[:0])
	f.pending, f.next = f.pending[:0], label{batch: l.batch, first: l.first + l.records}
	return f.packed, nil
}
