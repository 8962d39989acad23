package tape

import (
	"slices"
	"sync"

	"github.com/klauspost/compress/huff0"
	"github.com/klauspost/compress/zstd"
	"google.golang.org/protobuf/encoding/protowire"
)

var sharedCompressor = sync.OnceValues(func() (*zstd.Encoder, error) {
	return zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(false),
		zstd.WithWindowSize(windowBytes), zstd.WithSingleSegment(false))
})

// packer compresses records. Two kinds of long column go into zstd frames that are made here, since
// the library cannot be told where a column ends. Levels have few distinct bytes but no repeats: they
// halve under a Huffman code of their own, and not at all under one that they share with doubles.
// Random doubles are stored as they are: trying to pack them would take most of the writer's time.
type packer struct {
	columns []longColumn
	huffman huff0.Scratch
}

type longColumn struct {
	from, to int
	isLevels bool
}

const minColumnBytes = 1024

// layout is a message's fields, by number, as far as they lead to such columns.
type layout struct {
	fields   map[protowire.Number]layout // nil for a column
	isLevels bool
}

var recordLayout = func() layout {
	type fields = map[protowire.Number]layout
	levels, doubles := layout{isLevels: true}, layout{}
	quotes, trades := layout{fields: fields{3: levels}}, layout{fields: fields{2: doubles, 3: doubles}}
	market := layout{fields: fields{1: quotes, 2: trades, 4: doubles}}
	return layout{fields: fields{2: {fields: fields{2: doubles, 3: market, 4: market}}}}
}()

// findColumns notes those in data[from:]. A wrong guess would cost bytes, but change nothing.
func (p *packer) findColumns(data []byte, from int, message layout) {
	for from < len(data) {
		number, kind, size := protowire.ConsumeField(data[from:])
		if size < 0 {
			return
		}
		if field, known := message.fields[number]; known && kind == protowire.BytesType && size > minColumnBytes {
			content, _ := protowire.ConsumeBytes(data[from+protowire.SizeTag(number):])
			if found := (longColumn{from + size - len(content), from + size, field.isLevels}); field.fields != nil {
				p.findColumns(data[:found.to], found.from, field)
			} else if field.isLevels || looksRandom(content) {
				p.columns = append(p.columns, found)
			}
		}
		from += size
	}
}

// looksRandom tells doubles with all their digits from round or repeated ones, by their last bytes.
func looksRandom(doubles []byte) bool {
	const sampled = 64
	var seen [256]bool
	distinct := 0
	for i := range sampled {
		if last := doubles[8*i]; !seen[last] {
			seen[last], distinct = true, distinct+1
		}
	}
	return distinct > sampled/2
}

func (p *packer) pack(out, data []byte) ([]byte, error) {
	compressor, err := sharedCompressor()
	if err != nil {
		return nil, err
	}
	done := 0
	for _, c := range p.columns {
		content := data[c.from:c.to]
		if p.huffman.Reuse = huff0.ReusePolicyNone; !c.isLevels {
			out, done = appendStored(compressor.EncodeAll(data[done:c.from], out), content), c.to
		} else if coded, _, err := huff0.Compress4X(content, &p.huffman); err == nil && len(coded) < len(content)*7/8 {
			out, done = appendLiterals(compressor.EncodeAll(data[done:c.from], out), coded, len(content)), c.to
		}
	}
	p.columns = p.columns[:0]
	if done == len(data) {
		return out, nil
	}
	return compressor.EncodeAll(data[done:], out), nil
}

// What follows is RFC 8878, section 3.1.1.
const (
	zstdMagic        = 0xFD2FB528
	oneSegmentOfSize = 0xA0 // followed by the size in four bytes
	maxBlockBytes    = 128 << 10
	storedBlock      = 0
	compressedBlock  = 2
)

// appendBlockHeader begins a frame that has just that block, and unpacks to size bytes.
func appendBlockHeader(out []byte, kind, packed, size int) []byte {
	const isLast = 1
	out = order.AppendUint32(append(order.AppendUint32(out, zstdMagic), oneSegmentOfSize), uint32(size))
	return order.AppendUint32(out, uint32(isLast|kind<<1|packed<<3))[:len(out)+3]
}

func appendStored(out, content []byte) []byte {
	for block := range slices.Chunk(content, maxBlockBytes) {
		out = append(appendBlockHeader(out, storedBlock, len(block), len(block)), block...)
	}
	return out
}

// appendLiterals writes Huffman-coded literals and no matches. A column of levels fits in one block.
func appendLiterals(out, coded []byte, size int) []byte {
	const (
		fourCodedStreams = 2 | 3<<2 // the literals' header, before two sizes of 18 bits
		headerBytes      = 5
		noSequences      = 0
	)
	out = appendBlockHeader(out, compressedBlock, headerBytes+len(coded)+1, size)
	out = order.AppendUint64(out, fourCodedStreams|uint64(size)<<4|uint64(len(coded))<<22)[:len(out)+headerBytes]
	return append(append(out, coded...), noSequences)
}
