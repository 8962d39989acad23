package tables

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/big"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

type parquetFile struct {
	*parquet.File
	group int // how many have begun
}

func openParquet(file *os.File, size int64) (columnFile, error) {
	opened, err := parquet.OpenFile(file, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(1<<14))
	return &parquetFile{File: opened}, err
}

func (p *parquetFile) names() (names []string) {
	for _, path := range p.Schema().Columns() {
		names = append(names, strings.Join(path, "."))
	}
	return names
}

func (p *parquetFile) nextGroup() (int64, error) {
	if p.group == len(p.RowGroups()) {
		return 0, io.EOF
	}
	p.group++
	return p.RowGroups()[p.group-1].NumRows(), nil
}

func (p *parquetFile) column(place int, number *numberWriter) (cellReader, error) {
	leaf, _ := p.Schema().Lookup(p.Schema().Columns()[place]...)
	if leaf.MaxRepetitionLevel > 0 {
		return emptyCells, nil // a list is no part of a trade
	}
	if err := p.checkPages(place); err != nil {
		return nil, err
	}
	write := parquetWriter(leaf.Node.Type(), number)
	values := parquet.NewColumnChunkValueReader(p.RowGroups()[p.group-1].ColumnChunks()[place])
	var buffer [128]parquet.Value
	var unread []parquet.Value
	return func(out []byte) ([]byte, error) {
		if len(unread) == 0 {
			count, err := values.ReadValues(buffer[:])
			if count == 0 {
				return nil, cmp.Or(err, io.ErrNoProgress)
			}
			unread = buffer[:count]
		}
		value := &unread[0]
		if unread = unread[1:]; value.IsNull() {
			return out, nil
		}
		return write(out, value), nil
	}, nil
}

// checkPages reads a column's page headers first, since the library allocates what they claim.
func (p *parquetFile) checkPages(place int) error {
	group := &p.Metadata().RowGroups[p.group-1]
	chunk := &group.Columns[place].MetaData
	start := cmp.Or(chunk.DictionaryPageOffset, chunk.DataPageOffset)
	if start < 0 || chunk.TotalCompressedSize > p.Size()-start || chunk.NumValues != group.NumRows {
		return errors.New("a column does not fit its group of rows")
	}
	section := io.NewSectionReader(p, start, chunk.TotalCompressedSize)
	buffered := bufio.NewReaderSize(section, 512)
	for left := section.Size(); left > 0 && group.NumRows > 0; {
		var page format.PageHeader
		if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffered)).Decode(&page); err != nil {
			return fmt.Errorf("a page has no header: %w", err)
		}
		end, _ := section.Seek(int64(page.CompressedPageSize)-int64(buffered.Buffered()), io.SeekCurrent)
		buffered.Reset(section)
		left = section.Size() - end
		rows := int64(max(page.DataPageHeader.V.NumValues, page.DataPageHeaderV2.V.NumValues))
		switch unpacked := int64(page.UncompressedPageSize); {
		case page.CompressedPageSize < 0 || left < 0 || rows > group.NumRows || unpacked > chunk.TotalUncompressedSize || int64(page.DictionaryPageHeader.V.NumValues) > 8*unpacked:
			return errors.New("a page does not fit its column")
		case max(unpacked, 8*rows) > maxBlockBytes:
			return errTooLarge
		}
	}
	return nil
}

func parquetUnit(unit format.TimeUnit) time.Duration {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.Millisecond
	case *format.MicroSeconds:
		return time.Microsecond
	}
	return time.Nanosecond
}

func parquetWriter(of parquet.Type, number *numberWriter) func([]byte, *parquet.Value) []byte {
	whole := func(v *parquet.Value) int64 {
		if v.Kind() == parquet.Int32 {
			return int64(v.Int32())
		}
		return v.Int64()
	}
	switch logical := cmp.Or(of.LogicalType(), &format.LogicalType{}).Value.(type) {
	case *format.TimestampType:
		write := instantWriter(parquetUnit(logical.Unit), logical.IsAdjustedToUTC, number)
		return func(out []byte, v *parquet.Value) []byte { return write(out, v.Int64()) }
	case *format.DateType:
		return func(out []byte, v *parquet.Value) []byte { return appendDate(out, whole(v)) }
	case *format.TimeType:
		unit := parquetUnit(logical.Unit)
		return func(out []byte, v *parquet.Value) []byte { return appendTimeOfDay(out, time.Duration(whole(v))*unit) }
	case *format.DecimalType:
		var digits, wrap big.Int
		return func(out []byte, v *parquet.Value) []byte {
			if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
				return number.decimal(out, digits.SetInt64(whole(v)), int(logical.Scale))
			}
			raw := v.ByteArray() // in two's complement
			if digits.SetBytes(raw); len(raw) > 0 && raw[0] >= 0x80 {
				digits.Sub(&digits, wrap.Lsh(big.NewInt(1), uint(8*len(raw))))
			}
			return number.decimal(out, &digits, int(logical.Scale))
		}
	case *format.IntType:
		if !logical.IsSigned {
			return func(out []byte, v *parquet.Value) []byte {
				return strconv.AppendUint(out, v.Uint64()&(1<<uint(logical.BitWidth)-1), 10)
			}
		}
	}
	instant := instantWriter(time.Nanosecond, false, number)
	return func(out []byte, v *parquet.Value) []byte {
		switch v.Kind() {
		case parquet.Boolean:
			return strconv.AppendBool(out, v.Boolean())
		case parquet.Int32, parquet.Int64:
			return (*number)(out, whole(v), 0)
		case parquet.Int96: // Spark's time: nanoseconds of the day, and the Julian day
			const julian1970 = 2440588
			parts := v.Int96()
			return instant(out, (int64(parts[2])-julian1970)*86400e9+int64(parts[1])<<32+int64(parts[0]))
		case parquet.Float:
			return strconv.AppendFloat(out, float64(v.Float()), 'f', -1, 32)
		case parquet.Double:
			return number.float(out, v.Double())
		case parquet.ByteArray, parquet.FixedLenByteArray:
			out = append(out, v.ByteArray()...)
		}
		return out
	}
}
