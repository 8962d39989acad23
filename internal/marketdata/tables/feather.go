package tables

import (
	"bytes"
	"errors"
	"io"
	"os"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	flatbuffers "github.com/google/flatbuffers/go"
)

// featherFile is Feather of version 2, which is Arrow's file format.
type featherFile struct {
	*ipc.FileReader
	allocator boundedAllocator
	batch     arrow.RecordBatch
	begun     int
}

// boundedAllocator keeps a batch from taking what a damaged length claims.
type boundedAllocator struct {
	memory.GoAllocator
	taken int
}

func (a *boundedAllocator) Allocate(size int) []byte {
	if a.taken += size; size > maxBlockBytes || a.taken > maxBlockBytes {
		panic(errTooLarge) // the library's way to fail an allocation
	}
	return a.GoAllocator.Allocate(size)
}

func (a *boundedAllocator) Reallocate(size int, old []byte) []byte {
	grown := a.Allocate(size)
	copy(grown, old)
	return grown
}

func openFeather(file *os.File, size int64) (_ columnFile, err error) {
	if err := checkFeatherCounts(file, size); err != nil {
		return nil, err
	}
	f := &featherFile{}
	f.FileReader, err = ipc.NewFileReader(file, ipc.WithAllocator(&f.allocator), ipc.WithMetadataSizeLimit(size), ipc.WithBodySizeLimit(min(size, maxBlockBytes)))
	return f, err
}

// checkFeatherCounts looks at the lengths of lists that the library makes room for without asking
// its allocator. The numbers are those of fields in Arrow's File.fbs, Schema.fbs and Message.fbs.
// An offset that is out of range panics, as it would in the library.
func checkFeatherCounts(file io.ReaderAt, size int64) error {
	read := func(at, length int64) []byte {
		data, _ := io.ReadAll(io.NewSectionReader(file, at, min(length, 64<<20))) // too few bytes fail below
		return data
	}
	root := func(data []byte) flatbuffers.Table {
		return flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}
	}
	slot := func(t flatbuffers.Table, field int) flatbuffers.UOffsetT {
		return flatbuffers.UOffsetT(t.Offset(flatbuffers.VOffsetT(4 + 2*field)))
	}
	at := func(t flatbuffers.Table, offset flatbuffers.UOffsetT) flatbuffers.Table {
		return flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(offset)}
	}
	var room int // for the entries of the lists that are still to come
	list := func(t flatbuffers.Table, field int, width flatbuffers.UOffsetT) (entries []flatbuffers.UOffsetT) {
		offset := slot(t, field)
		for i := 0; offset != 0 && i < t.VectorLen(offset) && room >= 0; i++ {
			entries, room = append(entries, t.Vector(offset)+flatbuffers.UOffsetT(i)*width), room-1
		}
		return entries
	}
	end := read(size-10, 10)
	if string(end[4:]) != "ARROW1" {
		return errors.New("it has lost its end")
	}
	length := int64(little.Uint32(end))
	footer := root(read(size-10-length, length))
	schema := at(footer, footer.Pos+slot(footer, 1))
	room = 16 * maxColumns
	list(schema, 2, 4)
	for fields := list(schema, 1, 4); len(fields) > 0; fields = fields[1:] {
		list(at(footer, fields[0]), 6, 4)
		fields = append(fields, list(at(footer, fields[0]), 5, 4)...)
	}
	if room >= 0 {
		room = 1 << 22
	}
	for _, block := range list(footer, 3, 24) {
		data := read(footer.GetInt64(block), int64(footer.GetInt32(block+8)))
		message := root(bytes.TrimPrefix(data, []byte("\xFF\xFF\xFF\xFF"))[4:])
		batch := at(message, message.Pos+slot(message, 2))
		list(message, 4, 4)
		for _, buffers := range list(batch, 4, 8) {
			room -= int(min(batch.GetUint64(buffers), 1<<23))
		}
	}
	if room < 0 {
		return errors.New("a list in it is impossibly long")
	}
	return nil
}

func (f *featherFile) names() (names []string) {
	for _, field := range f.Schema().Fields() {
		names = append(names, field.Name)
	}
	return names
}

func (f *featherFile) nextGroup() (_ int64, err error) {
	if f.begun == f.NumRecords() {
		return 0, io.EOF
	}
	f.begun, f.allocator.taken = f.begun+1, 0
	if f.batch, err = f.RecordBatchAt(f.begun - 1); err != nil {
		return 0, err
	}
	return f.batch.NumRows(), nil
}

func (f *featherFile) column(place int, number *numberWriter) (cellReader, error) {
	write, row := featherWriter(f.batch.Column(place), number), -1
	return func(out []byte) ([]byte, error) { row++; return write(out, row), nil }, nil
}

func featherWriter(column arrow.Array, number *numberWriter) func(out []byte, row int) []byte {
	write := func(out []byte, row int) []byte { return append(out, column.ValueStr(row)...) }
	switch c := column.(type) {
	case *array.Dictionary:
		values := featherWriter(c.Dictionary(), number)
		write = func(out []byte, row int) []byte { return values(out, c.GetValueIndex(row)) }
	case *array.Timestamp:
		of := c.DataType().(*arrow.TimestampType)
		instant := instantWriter(of.Unit.Multiplier(), of.TimeZone != "", number)
		write = func(out []byte, row int) []byte { return instant(out, int64(c.Value(row))) }
	case *array.Duration:
		unit := c.DataType().(*arrow.DurationType).Unit.Multiplier()
		write = func(out []byte, row int) []byte { return appendTimeOfDay(out, time.Duration(c.Value(row))*unit) }
	case *array.Int64:
		write = func(out []byte, row int) []byte { return (*number)(out, c.Value(row), 0) }
	case *array.Float64:
		write = func(out []byte, row int) []byte { return number.float(out, c.Value(row)) }
	case *array.Decimal128:
		scale := int(c.DataType().(*arrow.Decimal128Type).Scale)
		write = func(out []byte, row int) []byte { return number.decimal(out, c.Value(row).BigInt(), scale) }
	case array.BinaryLike:
		if text, hasText := c.(interface{ ValueString(int) string }); hasText {
			write = func(out []byte, row int) []byte { return append(out, text.ValueString(row)...) }
		}
	case array.ListLike, *array.Struct, *array.Null:
		return func(out []byte, _ int) []byte { return out }
	}
	return func(out []byte, row int) []byte {
		if column.IsNull(row) {
			return out
		}
		return write(out, row)
	}
}
