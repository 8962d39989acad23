package tables

import (
	"io"
	"os"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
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
	f := &featherFile{}
	f.FileReader, err = ipc.NewFileReader(file, ipc.WithAllocator(&f.allocator), ipc.WithMetadataSizeLimit(size), ipc.WithBodySizeLimit(min(size, maxBlockBytes)))
	return f, err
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
