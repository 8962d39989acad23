// Package outcomes keeps a row for each episode: in a spool while a run lasts, and then as Parquet.
package outcomes

import (
	"encoding/binary"
	"math"
)

// Episode is the file's first column. Rows are in its order, from 0, so a [Block] leaves it out.
const Episode = "episode"

// The columns that every run has. G is the meta-order's side, and p0 the price just before its start.
const (
	Side            = "meta_side"        // G
	Ordered         = "ordered"          // the volume that the meta-order asked for
	Filled          = "filled"           // the net volume that it traded on its side
	Volume          = "volume"           // the volume that it traded on either side
	Shortfall       = "shortfall"        // what it paid beyond p0
	PairedShortfall = "paired_shortfall" // and beyond the twin's prices at the same ticks
	Peak            = "peak"             // G (price - p0) as it ended
	PairedPeak      = "paired_peak"      // G (price - twin's price) then
)

// What a comparison works out from those columns, besides their means.
const (
	CostPerUnit       = "cost_per_unit"
	PairedCostPerUnit = "paired_cost_per_unit"
	CostDeviation     = "cost_deviation"
)

// Position names the column of the net volume that a participant bought.
func Position(participant string) string { return participant + "_position" }

// Profit names the column of a participant's profit.
func Profit(participant string) string { return participant + "_profit" }

// Names are the columns of a [Block], in order.
func Names(participants []string) []string {
	names := []string{Side, Ordered, Filled, Volume, Shortfall, PairedShortfall, Peak, PairedPeak}
	for _, participant := range participants {
		names = append(names, Position(participant), Profit(participant))
	}
	return names
}

const numberBytes = 8

// Block is some consecutive rows as little-endian doubles, column after column. NaN is no value.
type Block struct {
	Rows int
	Data []byte
}

// NewBlock returns a block of zeros.
func NewBlock(rows, columns int) Block { return Block{rows, make([]byte, rows*columns*numberBytes)} }

func (b Block) columns() int { return len(b.Data) / numberBytes / b.Rows }

// Append takes the next part of a block that arrives in several.
func (b *Block) Append(part []byte) {
	if b.Data == nil && len(part) > 0 { // most have no more participants than these
		b.Data = make([]byte, 0, b.Rows*len(Names([]string{"maker", "noise", "executor"}))*numberBytes)
	}
	b.Data = append(b.Data, part...)
}

// Column is a part of a block.
type Column []byte

// Column returns one, by its place in [Names].
func (b Block) Column(index int) Column {
	return b.Data[index*b.Rows*numberBytes:][:b.Rows*numberBytes]
}

// At returns one number.
func (c Column) At(row int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(c[row*numberBytes:]))
}

// Set changes one number.
func (c Column) Set(row int, value float64) {
	binary.LittleEndian.PutUint64(c[row*numberBytes:], math.Float64bits(value+0)) // not -0
}

// Slice returns the rows from one up to, but not including, another.
func (b Block) Slice(from, to int) Block {
	if to-from == b.Rows {
		return b
	}
	part := Block{Rows: to - from}
	for column := range b.columns() {
		part.Data = append(part.Data, b.Data[(column*b.Rows+from)*numberBytes:][:part.Rows*numberBytes]...)
	}
	return part
}
