// Package export turns simulated and imported tapes into flat tables, and writes those as Parquet,
// CSV or JSON lines. docs/tape.md lists the columns.
package export

import (
	"fmt"
	"io"
)

type kind int

const (
	integer kind = iota
	number       // NaN is no value
	text         // "" is no value
	flag         // held as an integer, 0 or 1
	instant      // held as an integer: nanoseconds since 1970, UTC
)

// Column is one column of a block of rows. It has the one slice that suits its kind.
type Column struct {
	name     string
	kind     kind
	integers []int64
	numbers  []float64
	texts    []string
}

// Block is some rows, column by column.
type Block []*Column

func (b *Block) add(name string, of kind) *Column {
	c := &Column{name: name, kind: of}
	*b = append(*b, c)
	return c
}

func (b Block) rows() int { return len(b[0].integers) + len(b[0].numbers) + len(b[0].texts) }

func (b Block) reset() {
	for _, c := range b {
		c.integers, c.numbers, c.texts = c.integers[:0], c.numbers[:0], c.texts[:0]
	}
}

func (c *Column) isNull(row int) bool {
	return c.kind == number && c.numbers[row] != c.numbers[row] || c.kind == text && c.texts[row] == ""
}

// Writer writes blocks that all have the same columns. The first gives the columns even if it has no rows.
type Writer interface {
	Write(block Block) error
	// Close ends the table, and leaves open what it was written to.
	Close() error
}

// Formats are the names that NewWriter takes, and the files' extensions.
var Formats = []string{"parquet", "csv", "jsonl"}

// NewWriter returns a writer of one of the Formats.
func NewWriter(format string, to io.Writer) (Writer, error) {
	switch format {
	case "parquet":
		return &parquetWriter{to: to}, nil
	case "csv":
		return &csvWriter{to: to}, nil
	case "jsonl":
		return &jsonWriter{to: to}, nil
	default:
		return nil, fmt.Errorf("there is no format %q", format)
	}
}

// Counting adds to a count the rows that pass through it.
func Counting(to Writer, rows *int64) Writer { return counting{to, rows} }

type counting struct {
	Writer
	rows *int64
}

func (c counting) Write(block Block) error {
	*c.rows += int64(block.rows())
	return c.Writer.Write(block)
}
