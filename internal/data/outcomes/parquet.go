package outcomes

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress/snappy"

	"github.com/impactsim/impactsim/internal/data/version"
)

const (
	// A column has one page in each group of rows, so the bytes do not depend on the blocks' sizes.
	// The writer holds a whole group, which has fewer rows where there are many agents.
	mostRowsPerGroup, cellsPerGroup = 1 << 16, 1 << 21
	// valuesAtOnce stay in the processor's cache.
	valuesAtOnce = 1024
)

// inOrder is a group whose columns are not sorted by name.
type inOrder struct {
	parquet.Group
	names []string
}

func (g inOrder) Fields() []parquet.Field {
	fields := g.Group.Fields()
	slices.SortFunc(fields, func(a, b parquet.Field) int { return slices.Index(g.names, a.Name()) - slices.Index(g.names, b.Name()) })
	return fields
}

// quickSnappy writes the same format as the library's codec, with less search for matches.
type quickSnappy struct{ snappy.Codec }

func (*quickSnappy) Encode(to, from []byte) ([]byte, error) {
	return s2.EncodeSnappy(to[:cap(to)], from), nil
}

func isPaired(name string) bool { return name == PairedShortfall || name == PairedPeak }

// schemaOf compresses only the columns that repeat their values: prices would not shrink.
func schemaOf(names []string, twin bool) *parquet.Schema {
	group := parquet.Group{Episode: parquet.Encoded(parquet.Int(64), &parquet.DeltaBinaryPacked)}
	for _, name := range names {
		switch number := parquet.Leaf(parquet.DoubleType); {
		case name == Side:
			group[name] = parquet.Encoded(parquet.Int(64), &parquet.DeltaBinaryPacked)
		case isPaired(name) && !twin:
			group[name] = parquet.Optional(number)
		case name == Ordered || name == Filled || name == Volume || strings.HasSuffix(name, Position("")):
			group[name] = parquet.Compressed(number, &quickSnappy{})
		default:
			group[name] = number
		}
	}
	return parquet.NewSchema("outcomes", inOrder{group, append([]string{Episode}, names...)})
}

// WriteParquet writes all the rows. Without twins, the paired columns are null.
func (s *Spool) WriteParquet(to io.Writer, participants []string, twin bool) error {
	names := Names(participants)
	rowsPerGroup := min(mostRowsPerGroup, cellsPerGroup/int64(len(names)))
	pageBytes := 2 * numberBytes * int(min(rowsPerGroup, s.rows+valuesAtOnce)) // each column's buffer starts out this large
	file := parquet.NewGenericWriter[any](to, schemaOf(names, twin), parquet.PageBufferSize(pageBytes), parquet.CreatedBy("impactsim", version.Number, ""))
	buffer := make([]parquet.Value, valuesAtOnce)
	var written int64
	err := s.blocks(func(b Block) error {
		if b.columns() != len(names) {
			return fmt.Errorf("the outcomes have %d columns, not %d", b.columns(), len(names))
		}
		for from := 0; from < b.Rows; {
			values := buffer[:min(valuesAtOnce, b.Rows-from, int(rowsPerGroup-written%rowsPerGroup))]
			for index, column := range file.ColumnWriters() {
				switch {
				case index == 0:
					for i := range values {
						values[i] = parquet.Int64Value(written + int64(i))
					}
				case names[index-1] == Side:
					for i := range values {
						values[i] = parquet.Int64Value(int64(b.Column(index - 1).At(from + i)))
					}
				case isPaired(names[index-1]) && !twin:
					clear(values)
				default:
					data := b.Column(index - 1)[from*numberBytes:]
					for i := range values {
						values[i] = parquet.DoubleValue(data.At(i))
					}
				}
				if _, err := column.WriteRowValues(values); err != nil {
					return err
				}
			}
			from, written = from+len(values), written+int64(len(values))
			if written%rowsPerGroup != 0 {
				continue
			}
			if err := file.Flush(); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && written != s.rows {
		err = errDamaged
	}
	if err != nil {
		return err
	}
	return file.Close()
}

// Table is a finished run's outcomes, which are read a column at a time.
type Table struct {
	io.Closer
	file *parquet.File
	path string
}

// Table returns the rows of a spool that is in memory.
func (s *Spool) Table(participants []string, twin bool) (*Table, error) {
	var content bytes.Buffer
	if err := s.WriteParquet(&content, participants, twin); err != nil {
		return nil, err
	}
	file, err := parquet.OpenFile(bytes.NewReader(content.Bytes()), int64(content.Len()))
	return &Table{Closer: io.NopCloser(nil), file: file}, err
}

// Open opens an outcomes.parquet.
func Open(path string) (_ *Table, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = file.Close() // it was only read
		}
	}()
	t := &Table{Closer: file, path: path}
	defer t.blame(&err)
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if t.file, err = parquet.OpenFile(file, info.Size()); err != nil {
		return nil, err
	}
	return t, nil
}

// blame is deferred around the library, which may panic at a damaged file.
func (t *Table) blame(err *error) {
	if value := recover(); value != nil {
		*err = fmt.Errorf("%v", value)
	}
	if *err != nil {
		*err = fmt.Errorf("%s is damaged: %w", t.path, *err)
	}
}

// Rows is how many episodes it holds.
func (t *Table) Rows() int64 { return t.file.NumRows() }

// Names lists its columns in order.
func (t *Table) Names() (names []string) {
	for _, field := range t.file.Schema().Fields() {
		names = append(names, field.Name())
	}
	return names
}

// Column returns one column's first rows, with NaN for null.
func (t *Table) Column(name string, rows int64) (numbers []float64, err error) {
	defer t.blame(&err)
	index := slices.Index(t.Names(), name)
	if index < 0 {
		return nil, fmt.Errorf("it has no column %q", name)
	}
	for _, group := range t.file.RowGroups() {
		if int64(len(numbers)) < rows && err == nil {
			numbers, err = appendChunk(numbers, group.ColumnChunks()[index])
		}
	}
	if err == nil && int64(len(numbers)) < rows {
		err = fmt.Errorf("it has %d rows, not %d", len(numbers), rows)
	}
	return numbers[:min(rows, int64(len(numbers)))], err
}

func appendChunk(numbers []float64, chunk parquet.ColumnChunk) ([]float64, error) {
	reader := parquet.NewColumnChunkValueReader(chunk)
	defer func() { _ = reader.Close() }() // it was only read
	for values := make([]parquet.Value, valuesAtOnce); ; {
		count, err := reader.ReadValues(values)
		for _, value := range values[:count] {
			switch {
			case value.IsNull():
				numbers = append(numbers, math.NaN())
			case value.Kind() == parquet.Int64:
				numbers = append(numbers, float64(value.Int64()))
			case value.Kind() == parquet.Double:
				numbers = append(numbers, value.Double())
			default:
				return nil, fmt.Errorf("it has a value of type %s", value.Kind())
			}
		}
		if errors.Is(err, io.EOF) {
			return numbers, nil
		} else if err != nil {
			return nil, err
		}
	}
}

// blocks shows each group of rows.
func (t *Table) blocks(use func(Block) error) (err error) {
	defer t.blame(&err)
	var numbers []float64
	for _, group := range t.file.RowGroups() {
		chunks := group.ColumnChunks()[1:]
		b := NewBlock(int(group.NumRows()), len(chunks))
		for column, chunk := range chunks {
			if numbers, err = appendChunk(numbers[:0], chunk); err != nil {
				return err
			}
			for row := range b.Rows {
				b.Column(column).Set(row, numbers[row])
			}
		}
		if err := use(b); err != nil {
			return err
		}
	}
	return nil
}
