package marketdata

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/klauspost/compress/zstd"

	"github.com/impactsim/impactsim/internal/data/input"
)

// Tape is an imported folder. It holds no file open.
type Tape struct {
	Summary Summary
	dir     string
}

// Open reads the summary of the folder that impactsim import wrote. Its errors match [input.Err].
func Open(dir string) (*Tape, error) {
	if !IsImported(dir) {
		return nil, input.Errorf("%s is not an imported tape: it has no %s; make one with 'impactsim import FILE --out DIR'", dir, TradesFile)
	}
	path := filepath.Join(dir, SummaryFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, input.Errorf("%s holds no finished import: %w", dir, err)
	}
	tape := &Tape{dir: dir}
	if err := json.Unmarshal(text, &tape.Summary); err != nil {
		return nil, input.Errorf("%s is damaged: %w", path, err)
	}
	return tape, nil
}

// Trades streams the tape in time order, in a few megabytes of memory, from its start each time.
// No trade is given before its block's checksum has been verified. An error ends the sequence,
// names the damaged place and matches [input.Err].
func (t *Tape) Trades() iter.Seq2[Trade, error] {
	return tradeCodec.stream(filepath.Join(t.dir, TradesFile), t.Summary.Trades)
}

func (c codec[Row]) stream(path string, expected int64) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		var none Row
		file, err := os.Open(path)
		if err != nil {
			yield(none, input.Errorf("%w", err))
			return
		}
		defer func() { _ = file.Close() }() // it was only read
		if err := c.read(file, expected, func(r Row) bool { return yield(r, nil) }); err != nil {
			yield(none, input.Errorf("%s: %w", path, err))
		}
	}
}

func (c codec[Row]) read(from io.Reader, expected int64, yield func(Row) bool) error {
	head := make([]byte, len(c.magic)+4)
	if _, err := io.ReadFull(from, head); err != nil || string(head[:len(c.magic)]) != c.magic {
		return errors.New("damaged at byte 0: it does not begin as an imported tape does")
	}
	if version := order.Uint32(head[len(c.magic):]); version != formatVersion {
		return fmt.Errorf("byte %d gives format version %d, and this impactsim reads version %d: it is damaged, or from a newer impactsim", len(c.magic), version, formatVersion)
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(16*maxPayloadBytes))
	if err != nil {
		return err
	}
	defer decoder.Close()
	blocks := blockReader[Row]{codec: c, from: from, decoder: decoder, offset: int64(len(head)), lastTime: math.MinInt64}
	for number := 1; ; number++ {
		rows, err := blocks.next()
		if err != nil {
			return fmt.Errorf("block %d, at byte %d, after %d %ss: %w; import the files again", number, blocks.offset, blocks.read, c.noun, err)
		}
		if len(rows) == 0 {
			break
		}
		for _, r := range rows {
			if !yield(r) {
				return nil
			}
		}
	}
	if extra, _ := from.Read(head); extra > 0 {
		return fmt.Errorf("damaged at byte %d: there is more after the end of the tape", blocks.offset)
	}
	if blocks.read != expected {
		return fmt.Errorf("it has %d %ss, but %s says %d; import the files again", blocks.read, c.noun, SummaryFile, expected)
	}
	return nil
}

type blockReader[Row row] struct {
	codec            codec[Row]
	from             io.Reader
	decoder          *zstd.Decoder
	payload, columns []byte
	rows             []Row
	offset, read     int64
	lastTime         int64
}

func (b *blockReader[Row]) fill(buffer []byte) error {
	_, err := io.ReadFull(b.from, buffer)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut off")
	}
	return err
}

// next returns no rows for the block that ends the tape.
func (b *blockReader[Row]) next() ([]Row, error) {
	var head [blockHeadBytes]byte
	if err := b.fill(head[:]); err != nil {
		return nil, err
	}
	if order.Uint32(head[:]) > maxBlockRows || order.Uint32(head[4:]) > maxPayloadBytes {
		return nil, errors.New("damaged: its size is impossible")
	}
	count, size := int(order.Uint32(head[:])), int(order.Uint32(head[4:]))
	b.payload = slices.Grow(b.payload[:0], size)[:size]
	if err := b.fill(b.payload); err != nil {
		return nil, err
	}
	if checksum(b.read, head[:8], b.payload) != order.Uint32(head[8:]) {
		return nil, errors.New("damaged: its checksum does not match")
	}
	var err error
	if b.columns, err = b.decoder.DecodeAll(b.payload, b.columns[:0]); err != nil || len(b.columns) != count*b.codec.rowBytes {
		return nil, fmt.Errorf("damaged: it does not unpack to its %ss", b.codec.noun)
	}
	b.rows = slices.Grow(b.rows[:0], count)[:count]
	b.codec.decode(b.rows, b.columns)
	for i, r := range b.rows {
		if err := b.codec.check(r, b.lastTime); err != nil {
			return nil, fmt.Errorf("damaged at its %s %d: %w", b.codec.noun, i+1, err)
		}
		b.lastTime = r.instant()
	}
	b.offset, b.read = b.offset+int64(blockHeadBytes+size), b.read+int64(count)
	return b.rows, nil
}
