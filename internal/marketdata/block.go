package marketdata

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
)

const (
	magic         = "impactsim trades"
	formatVersion = 1

	maxBlockRows    = 1 << 14
	tradeBytes      = 5*8 + 4 + 1
	maxPayloadBytes = 2 * maxBlockRows * max(tradeBytes, messageBytes)
	blockHeadBytes  = 12 // trades, payload bytes, checksum

	buyFlag      = 1
	sellFlag     = 2
	inferredFlag = 4
	rolledFlag   = 8
)

var (
	order      = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// row is what a file holds, in blocks.
type row interface {
	instant() int64
	// check holds where a row is written and where it is read.
	check() error
}

// codec is how a file stores one kind of row.
type codec[Row row] struct {
	magic, noun string
	rowBytes    int
	encode      func(out []byte, rows []Row)
	decode      func(rows []Row, in []byte)
}

var tradeCodec = codec[Trade]{magic, "trade", tradeBytes, encodeColumns, decodeColumns}

func (c codec[Row]) check(r Row, previousTime int64) error {
	if r.instant() < previousTime {
		return fmt.Errorf("it is earlier than the %s before it", c.noun)
	}
	return r.check()
}

// checksum covers the number of rows before the block too, so that a lost or moved block shows.
func checksum(rowsBefore int64, counts, payload []byte) uint32 {
	sum := crc32.Checksum(order.AppendUint64(nil, uint64(rowsBefore)), castagnoli)
	return crc32.Update(crc32.Update(sum, castagnoli, counts), castagnoli, payload)
}

// encodeColumns fills out, which has tradeBytes for each trade.
func encodeColumns(out []byte, trades []Trade) {
	n, previous := len(trades), int64(0)
	for i, trade := range trades {
		order.PutUint64(out[8*i:], uint64(trade.Time-previous))
		previous = trade.Time
		order.PutUint64(out[8*(n+i):], math.Float64bits(trade.Price))
		order.PutUint64(out[8*(2*n+i):], math.Float64bits(trade.Size))
		order.PutUint64(out[8*(3*n+i):], math.Float64bits(trade.Bid))
		order.PutUint64(out[8*(4*n+i):], math.Float64bits(trade.Ask))
		order.PutUint32(out[40*n+4*i:], trade.Trader)
		flags := [3]byte{sellFlag, 0, buyFlag}[trade.Sign+1]
		if trade.Inferred {
			flags |= inferredFlag
		}
		if trade.Rolled {
			flags |= rolledFlag
		}
		out[44*n+i] = flags
	}
}

func decodeColumns(trades []Trade, in []byte) {
	n, now := len(trades), int64(0)
	number := func(at int) float64 { return math.Float64frombits(order.Uint64(in[8*at:])) }
	for i := range trades {
		now += int64(order.Uint64(in[8*i:]))
		flags := in[44*n+i]
		trades[i] = Trade{
			Time: now, Price: number(n + i), Size: number(2*n + i), Bid: number(3*n + i), Ask: number(4*n + i),
			Trader:   order.Uint32(in[40*n+4*i:]),
			Sign:     [4]int8{buyFlag: 1, sellFlag: -1, buyFlag | sellFlag: 2}[flags&3],
			Inferred: flags&inferredFlag != 0,
			Rolled:   flags&rolledFlag != 0,
		}
	}
}

func (t Trade) instant() int64 { return t.Time }

func (t Trade) check() error {
	finite := func(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }
	switch {
	case !finite(t.Size) || t.Size <= 0:
		return errors.New("its size is not a positive number")
	case !finite(t.Price) || !finite(t.Bid) || !finite(t.Ask):
		return errors.New("its price, bid or ask is not a number")
	case t.Sign < -1 || t.Sign > 1:
		return errors.New("its sign is not -1, 0 or 1")
	}
	return nil
}
