package tape

import (
	"sync"

	"github.com/klauspost/compress/huff0"
	"github.com/klauspost/compress/zstd"
	"google.golang.org/protobuf/encoding/protowire"
)

var sharedCompressor = sync.OnceValues(func() (*zstd.Encoder, error) {
	return zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(false),
		zstd.WithWindowSize(windowBytes), zstd.WithSingleSegment(false))
})

// packer compresses records. A column of levels has few distinct bytes but no repeats, so it halves
// under a Huffman code of its own, and not at all under one that it shares with the doubles around
// it. The library cannot be told that, so each long one goes into a zstd frame that is made here.
type packer struct {
	levels  []span
	huffman huff0.Scratch
}

type span struct{ from, to int }

const minLevelBytes = 1024

// levelPath is the field numbers from a TapeRecord to the levels: tick, market or twin, quotes, level.
var levelPath = [][2]protowire.Number{{2, 2}, {3, 4}, {1, 1}, {3, 3}}

// findLevels notes the level columns in data[from:], which is a message at that depth of the path.
func (p *packer) findLevels(data []byte, from, depth int) {
	for from < len(data) {
		number, kind, size := protowire.ConsumeField(data[from:])
		if size < 0 {
			return
		}
		if wanted := levelPath[depth]; kind == protowire.BytesType && size > minLevelBytes && (number == wanted[0] || number == wanted[1]) {
			content, _ := protowire.ConsumeBytes(data[from+protowire.SizeTag(number):])
			if found := (span{from + size - len(content), from + size}); depth == len(levelPath)-1 {
				p.levels = append(p.levels, found)
			} else {
				p.findLevels(data[:found.to], found.from, depth+1)
			}
		}
		from += size
	}
}

func (p *packer) pack(out, data []byte) ([]byte, error) {
	compressor, err := sharedCompressor()
	if err != nil {
		return nil, err
	}
	done := 0
	for _, column := range p.levels {
		p.huffman.Reuse = huff0.ReusePolicyNone
		levels := data[column.from:column.to]
		if coded, _, err := huff0.Compress4X(levels, &p.huffman); err == nil && len(coded) < len(levels)*7/8 {
			out, done = appendLiterals(compressor.EncodeAll(data[done:column.from], out), coded, len(levels)), column.to
		}
	}
	p.levels = p.levels[:0]
	return compressor.EncodeAll(data[done:], out), nil
}

// appendLiterals writes a zstd frame of one block that has Huffman-coded literals and no matches
// (RFC 8878, 3.1.1). It holds at most 128 KiB, as does a column of levels.
func appendLiterals(out, coded []byte, size int) []byte {
	const (
		magic            = 0xFD2FB528
		oneSegmentOfSize = 0xA0     // followed by the size in four bytes
		lastCompressed   = 1 | 2<<1 // the block's header, before its size
		fourCodedStreams = 2 | 3<<2 // the literals' header, before two sizes of 18 bits
		literalsHeader   = 5
		noSequences      = 0
	)
	out = order.AppendUint32(append(order.AppendUint32(out, magic), oneSegmentOfSize), uint32(size))
	out = order.AppendUint32(out, lastCompressed|uint32(literalsHeader+len(coded)+1)<<3)[:len(out)+3]
	out = order.AppendUint64(out, fourCodedStreams|uint64(size)<<4|uint64(len(coded))<<22)[:len(out)+literalsHeader]
	return append(append(out, coded...), noSequences)
}
