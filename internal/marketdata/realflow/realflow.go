// Package realflow makes an imported tape the noise of an experiment: each episode gets a window
// of its orders, or of its book. docs/real-flow.md has the method.
package realflow

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/present/words"
)

// MaxOrders bounds a flow, which every noise process holds at 8 bytes an order.
const MaxOrders = 1 << 26

// Flow is what the noise needs of a tape.
type Flow struct {
	Numbers  []float64 // its signed orders in time order, or its net volume by tick, or from [LoadBook] its book
	Checksum string
	TickSize float64  // of a book
	Warnings []string // on what was left out
}

// Load joins the trades of one time, side and trader into one order, as analyze does.
// Its errors match [input.Err].
func Load(ctx context.Context, dir string) (*Flow, error) {
	tape, err := marketdata.Open(dir)
	if err != nil {
		return nil, err
	}
	f := &Flow{}
	var last marketdata.Trade
	var unsigned int64
	for trade, err := range tape.Trades() {
		switch {
		case err != nil:
			return nil, err
		case trade.Sign == 0:
			unsigned++
			continue
		case trade.Time == last.Time && trade.Sign == last.Sign && trade.Trader == last.Trader:
			f.Numbers[len(f.Numbers)-1] += float64(trade.Sign) * trade.Size
		case len(f.Numbers) == MaxOrders:
			return nil, input.Errorf("%s has more than the limit of %s; import fewer days", dir, words.Plural(MaxOrders, "order"))
		case len(f.Numbers)%(1<<16) == 0 && ctx.Err() != nil:
			return nil, context.Cause(ctx)
		default:
			f.Numbers = append(f.Numbers, float64(trade.Sign)*trade.Size)
		}
		last = trade
	}
	if len(f.Numbers) == 0 {
		return nil, input.Errorf("no trade in %s has a side; import it again with --infer tick or --infer quote", dir)
	}
	f.Checksum, f.Warnings = Checksum(f.Numbers), WarnOfUnsigned(unsigned)
	return f, nil
}

// WarnOfUnsigned gives the warnings of a flow that leaves out that many trades.
func WarnOfUnsigned(trades int64) []string {
	if trades <= 0 {
		return nil
	}
	return []string{"the noise leaves out " + words.Plural(trades, "trade") + " without a side"}
}

// Checksum is the first 16 bytes of the SHA-256 of the volumes, as little-endian doubles.
func Checksum(volumes []float64) string {
	hash, chunk := sha256.New(), []byte(nil)
	for part := range slices.Chunk(volumes, 4096) {
		chunk = chunk[:0]
		for _, volume := range part {
			chunk = binary.LittleEndian.AppendUint64(chunk, math.Float64bits(volume))
		}
		hash.Write(chunk)
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}
