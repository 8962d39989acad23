package export

import (
	"io"
	"reflect"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/impactsim/impactsim/internal/data/version"
)

// rowsPerGroup bounds the memory of the writer, and of a reader.
const rowsPerGroup = 1 << 19

type parquetWriter struct {
	to     io.Writer
	file   *parquet.GenericWriter[any]
	values []parquet.Value
	rows   int // in the open group
}

// schemaOf goes by way of a struct, the one form in which the library keeps columns in order.
func schemaOf(block Block) *parquet.Schema {
	var fields []reflect.StructField
	for _, c := range block {
		form := map[kind]struct {
			of      reflect.Type
			options string
		}{
			integer: {reflect.TypeFor[int64](), ""},
			number:  {reflect.TypeFor[float64](), ",optional"},
			text:    {reflect.TypeFor[string](), ",optional,dict"},
			flag:    {reflect.TypeFor[bool](), ""},
			instant: {reflect.TypeFor[int64](), ",timestamp(nanosecond)"},
		}[c.kind]
		fields = append(fields, reflect.StructField{
			Name: strings.ToUpper(c.name), Type: form.of, Tag: reflect.StructTag(`parquet:"` + c.name + form.options + `"`),
		})
	}
	return parquet.NewSchema("tape", parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()))
}

func (c *Column) parquetValue(row, index int) parquet.Value {
	switch {
	case c.isNull(row):
		return parquet.NullValue().Level(0, 0, index)
	case c.kind == number:
		return parquet.DoubleValue(c.numbers[row]+0).Level(0, 1, index)
	case c.kind == text:
		return parquet.ValueOf(c.texts[row]).Level(0, 1, index)
	case c.kind == flag:
		return parquet.BooleanValue(c.integers[row] != 0).Level(0, 0, index)
	default:
		return parquet.Int64Value(c.integers[row]).Level(0, 0, index)
	}
}

func (w *parquetWriter) Write(block Block) error {
	if w.file == nil {
		w.file = parquet.NewGenericWriter[any](w.to, schemaOf(block), parquet.Compression(&parquet.Snappy), parquet.CreatedBy("impactsim", version.Number, ""))
	}
	if block.rows() == 0 {
		return nil
	}
	for index, c := range block {
		w.values = w.values[:0]
		for row := range block.rows() {
			w.values = append(w.values, c.parquetValue(row, index))
		}
		if _, err := w.file.ColumnWriters()[index].WriteRowValues(w.values); err != nil {
			return err
		}
	}
	if w.rows += block.rows(); w.rows < rowsPerGroup {
		return nil
	}
	w.rows = 0
	return w.file.Flush()
}

func (w *parquetWriter) Close() error {
	if w.file == nil {
		return nil
	}
	return w.file.Close()
}
