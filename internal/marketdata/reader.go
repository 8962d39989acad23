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
	path    string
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
	tape := &Tape{path: filepath.Join(dir, TradesFile)}
	if err := json.Unmarshal(text, &tape.Summary); err != nil {
		return nil, input.Errorf("%s is damaged: %w", path, err)
	}
	return tape, nil
}

// Trades streams the tape in time order, in a few megabytes of memory, from its start each time.
// No trade is given before its block's checksum has been verified. An error ends the sequence,
// names the damaged place and matches [input.Err].
func (t *Tape) Trades() iter.Seq2[Trade, error] {
	return func(yield func(Trade, error) bool) {
		file, err := os.Open(t.path)
		if err != nil {
			yield(Trade{}, input.Errorf("%w", err))
			return
		}
		defer func() { _ = file.Close() }() // it was only read
		if err := readTrades(file, t.Summary.Trades, func(trade Trade) bool { return yield(trade, nil) }); err != nil {
			yield(Trade{}, input.Errorf("%s: %w", t.path, err))
		}
	}
}

func readTrades(from io.Reader, expected int64, yield func(Trade) bool) error {
	head := make([]byte, len(magic)+4)
	if _, err := io.ReadFull(from, head); err != nil || string(head[:len(magic)]) != magic {
		return errors.New("damaged at byte 0: it does not begin as an imported tape does")
	}
	if version := order.Uint32(head[len(magic):]); version != formatVersion {
		return fmt.Errorf("byte %d gives format version %d, and this impactsim reads version %d: it is damaged, or from a newer impactsim", len(magic), version, formatVersion)
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(16*maxPayloadBytes))
	if err != nil {
		return err
	}
	defer decoder.Close()
	blocks := blockReader{from: from, decoder: decoder, offset: int64(len(head)), lastTime: math.MinInt64}
	for number := 1; ; number++ {
		trades, err := blocks.next()
		if err != nil {
			return fmt.Errorf("block %d, at byte %d, after %d trades: %w; import the files again", number, blocks.offset, blocks.read, err)
		}
		if len(trades) == 0 {
			break
		}
		for _, trade := range trades {
			if !yield(trade) {
				return nil
			}
		}
	}
	if extra, _ := from.Read(head); extra > 0 {
		return fmt.Errorf("damaged at byte %d: there is more after the end of the tape", blocks.offset)
	}
	if blocks.read != expected {
		return fmt.Errorf("it has %d trades, but %s says %d; import the files again", blocks.read, SummaryFile, expected)
	}
	return nil
}

type blockReader struct {
	from             io.Reader
	decoder          *zstd.Decoder
	payload, columns []byte
	trades           []Trade
	offset, read     int64
	lastTime         int64
}

func (b *blockReader) fill(buffer []byte) error {
	_, err := io.ReadFull(b.from, buffer)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut off")
	}
	return err
}

// next returns no trades for the block that ends the tape.
func (b *blockReader) next() ([]Trade, error) {
	var head [blockHeadBytes]byte
	if err := b.fill(head[:]); err != nil {
		return nil, err
	}
	if order.Uint32(head[:]) > maxBlockTrades || order.Uint32(head[4:]) > maxPayloadBytes {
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
	if b.columns, err = b.decoder.DecodeAll(b.payload, b.columns[:0]); err != nil || len(b.columns) != count*tradeBytes {
		return nil, errors.New("damaged: it does not unpack to its trades")
	}
	b.trades = slices.Grow(b.trades[:0], count)[:count]
	decodeColumns(b.trades, b.columns)
	for i, trade := range b.trades {
		if err := trade.check(b.lastTime); err != nil {
			return nil, fmt.Errorf("damaged at its trade %d: %w", i+1, err)
		}
		b.lastTime = trade.Time
	}
	b.offset, b.read = b.offset+int64(blockHeadBytes+size), b.read+int64(count)
	return b.trades, nil
}
