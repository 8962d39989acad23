// Package tables reads tables as vendors publish them and as people save them again: text in any
// encoding and with any separator, JSON, Parquet, Feather and DBN, packed or plain. Every one gives
// rows of text cells, and [Mark] and [Clock] read the numbers and times in those.
package tables

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"

	"github.com/impactsim/impactsim/internal/data/textfile"
)

const (
	bufferBytes = 1 << 20 // and so the longest row
	sampleRows  = 2000
	maxColumns  = 4096 // of a table that is not text
)

// Row is a row of the sample.
type Row struct {
	Line  int
	Cells []string
}

// Options say how to decode text that is not Unicode.
type Options struct {
	Encoding encoding.Encoding
	// Words are those that the file may hold. Without Encoding, a code page is used if it shows some.
	Words []string
}

// rowReader is one kind of table.
type rowReader interface {
	// next returns a row that is valid until the next call, and where it begins.
	next() (cells [][]byte, line int, err error)
}

// Table streams the rows of a source. Where that is not text, a line is a record, and line 0 has
// the names of the columns.
type Table struct {
	Packing   []string // its archives, outermost first, then its code page or its kind
	Separator byte     // 0 unless it is delimited text
	Sample    []Row    // the first rows that are not blank, which Next gives too
	Line      int      // where the row that Next gave last begins, from 1

	stream    stream
	rows      rowReader
	given     int   // rows of the sample
	sampleErr error // what ended the sample
	cells     [][]byte
}

// Open finds out what kind of table a source is, and fills its sample. Reading fails once ctx ends.
func Open(ctx context.Context, source Source, options Options) (*Table, error) {
	t := &Table{}
	err := t.stream.open(ctx, source)
	if err == nil {
		t.Packing = t.stream.packing
		t.rows, err = t.openRows(options)
	}
	if err == nil {
		err = t.fillSample()
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// Close releases the source.
func (t *Table) Close() { t.stream.close() }

func (t *Table) openRows(options Options) (rowReader, error) {
	raw := bufio.NewReader(&t.stream)
	magic, _ := raw.Peek(8) // a read error comes again
	switch {
	case bytes.HasPrefix(magic, []byte("PAR1")):
		return t.openColumns("Parquet", openParquet)
	case bytes.HasPrefix(magic, []byte("ARROW1\x00")):
		return t.openColumns("Feather", openFeather)
	case len(magic) > 3 && string(magic[:3]) == "DBN" && magic[3] < '\t':
		t.Packing = append(t.Packing, "DBN")
		return openDBN(raw)
	}
	text := bufio.NewReaderSize(textfile.UTF8(raw), headBytes)
	head, err := text.Peek(headBytes)
	if err != nil && !errors.Is(err, io.EOF) && !bytes.ContainsAny(head, "\r\n}]") {
		return nil, err
	}
	if err := checkIsText(head); err != nil {
		return nil, err
	}
	if page := textfile.CodePage(head, options.Encoding, options.Words); page != nil {
		t.Packing = append(t.Packing, fmt.Sprint(page))
		text = bufio.NewReaderSize(page.NewDecoder().Reader(text), headBytes)
		head, _ = text.Peek(headBytes)
	}
	if start := jsonStart.FindSubmatch(head[:min(len(head), 1<<12)]); start != nil && len(start[1]) > 0 {
		return nil, errors.New("it is JSON below a comment or a code fence, which JSON does not allow; remove that")
	} else if start != nil {
		t.Packing = append(t.Packing, "JSON")
		return openJSON(head, text)
	}
	t.Separator = findSeparator(head)
	return newTextRows(text, t.Separator), nil
}

func (t *Table) fillSample() error {
	for size := 0; len(t.Sample) < sampleRows && size < bufferBytes; {
		cells, line, err := t.rows.next()
		if err != nil {
			t.sampleErr = err
			break
		}
		row := Row{line, make([]string, len(cells))}
		for i, cell := range cells {
			row.Cells[i], size = string(cell), size+len(cell)+1
		}
		t.Sample = append(t.Sample, row)
	}
	if len(t.Sample) < 2 && t.sampleErr != nil && !errors.Is(t.sampleErr, io.EOF) {
		return t.sampleErr
	}
	return nil
}

// Next returns the next row that is not blank, or [io.EOF]. The cells are trimmed, and are valid
// until the next call.
func (t *Table) Next() (cells [][]byte, err error) {
	switch {
	case t.given < len(t.Sample):
		row := t.Sample[t.given]
		t.given, t.Line, t.cells = t.given+1, row.Line, row.Bytes(t.cells[:0])
		return t.cells, nil
	case t.sampleErr != nil:
		t.Line++
		return nil, t.sampleErr
	}
	cells, t.Line, err = t.rows.next()
	return cells, err
}

// Bytes appends the row's cells to a list.
func (r Row) Bytes(cells [][]byte) [][]byte {
	for _, cell := range r.Cells {
		cells = append(cells, []byte(cell))
	}
	return cells
}

// Unfinished reports whether the row that Next gave last has no line end.
func (t *Table) Unfinished() bool {
	text, isText := t.rows.(*textRows)
	return isText && text.unfinished && t.given == len(t.Sample)
}

// Use is what a column is needed for.
type Use int

// The uses.
const (
	Words   Use = iota
	Numbers     // its cells go only to [Mark], [Clock] and [Text]
	Nothing     // its cells may be empty
)

// Need says how each column will be used after the sample, which saves work where it is stored by column.
func (t *Table) Need(use func(place int) Use) {
	if columns, byColumn := t.rows.(*columnRows); byColumn {
		columns.keep(use)
	}
}

// Width counts a row's cells without the empty ones at its end.
func Width[Cell string | []byte](cells []Cell) int {
	width := len(cells)
	for width > 0 && len(cells[width-1]) == 0 {
		width--
	}
	return width
}
