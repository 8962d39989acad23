package marketdata

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zstd"
)

// Writer writes the content of [TradesFile] or [OrdersFile].
type Writer[Row row] struct {
	codec          codec[Row]
	to             io.Writer
	encoder        *zstd.Encoder
	pending        []Row
	columns, block []byte
	written        int64
	lastTime       int64
}

// NewWriter begins a tape. The caller closes to, after [Writer.Close].
func NewWriter(to io.Writer) (*Writer[Trade], error) { return newWriter(to, tradeCodec) }

func newWriter[Row row](to io.Writer, c codec[Row]) (*Writer[Row], error) {
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false))
	if err != nil {
		return nil, err
	}
	if _, err := to.Write(order.AppendUint32([]byte(c.magic), formatVersion)); err != nil {
		return nil, err
	}
	return &Writer[Row]{codec: c, to: to, encoder: encoder, block: make([]byte, blockHeadBytes), lastTime: math.MinInt64}, nil
}

// Write adds a row that is no earlier than the last.
func (w *Writer[Row]) Write(r Row) error {
	if err := w.codec.check(r, w.lastTime); err != nil {
		return fmt.Errorf("cannot store %s %d: %w", w.codec.noun, w.written+int64(len(w.pending))+1, err)
	}
	w.pending, w.lastTime = append(w.pending, r), r.instant()
	if len(w.pending) == maxBlockRows {
		return w.flush()
	}
	return nil
}

// Close writes what is pending, and the empty block that marks a whole tape.
func (w *Writer[Row]) Close() error {
	if len(w.pending) > 0 {
		if err := w.flush(); err != nil {
			return err
		}
	}
	return w.flush()
}

func (w *Writer[Row]) flush() error {
	w.block = w.block[:blockHeadBytes]
	if size := len(w.pending) * w.codec.rowBytes; size > 0 {
		w.columns = slices.Grow(w.columns[:0], size)[:size]
		w.codec.encode(w.columns, w.pending)
		w.block = w.encoder.EncodeAll(w.columns, w.block)
	}
	order.PutUint32(w.block, uint32(len(w.pending)))
	order.PutUint32(w.block[4:], uint32(len(w.block)-blockHeadBytes))
	order.PutUint32(w.block[8:], checksum(w.written, w.block[:8], w.block[blockHeadBytes:]))
	w.written += int64(len(w.pending))
	w.pending = w.pending[:0]
	_, err := w.to.Write(w.block)
	return err
}
