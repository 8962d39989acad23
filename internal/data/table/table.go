// Package table treats a slice of structs as a table of numbers. Each field is a column, named as
// the field is but in snake case: ImpactSE is impact_se. A field is a float64, in which NaN is no
// value, an integer, or a text of the program's own.
package table

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/impactsim/impactsim/internal/data/input"
)

var wordBreak = regexp.MustCompile(`([a-z])([A-Z])`)

// Names returns the columns' names, in the order of the fields.
func Names[Row any]() []string {
	row := reflect.TypeFor[Row]()
	if names, known := namesByType.Load(row); known {
		return slices.Clone(names.([]string))
	}
	var names []string
	for field := range row.Fields() {
		names = append(names, strings.ToLower(wordBreak.ReplaceAllString(field.Name, "${1}_$2")))
	}
	namesByType.Store(row, names)
	return slices.Clone(names)
}

var namesByType sync.Map

func cell[Row any](row *Row, field int) reflect.Value {
	return reflect.ValueOf(row).Elem().Field(field)
}

// Blank returns a row in which no number has a value.
func Blank[Row any]() (row Row) {
	for field := range reflect.TypeFor[Row]().NumField() {
		if c := cell(&row, field); c.CanFloat() {
			c.SetFloat(math.NaN())
		}
	}
	return row
}

func number(c reflect.Value) float64 {
	if c.CanInt() {
		return float64(c.Int())
	}
	return c.Float()
}

// Column returns the numbers of a column that the rows have.
func Column[Row any](rows []Row, name string) []float64 {
	field, values := slices.Index(Names[Row](), name), make([]float64, len(rows))
	for i := range rows {
		values[i] = number(cell(&rows[i], field))
	}
	return values
}

// Fill sets a column of float64 that the rows have.
func Fill[Row any](rows []Row, name string, values []float64) {
	field := slices.Index(Names[Row](), name)
	for i := range rows {
		cell(&rows[i], field).SetFloat(values[i])
	}
}

// appendCell writes the fewest digits that read back as the same number.
func appendCell(text []byte, c reflect.Value) []byte {
	if c.Kind() == reflect.String {
		return append(text, c.String()...)
	}
	switch value := number(c); {
	case math.IsNaN(value) || math.IsInf(value, 0):
		return text
	case value == math.Trunc(value) && math.Abs(value) < 1e15: // which leaves no -0
		return strconv.AppendInt(text, int64(value), 10)
	default:
		return strconv.AppendFloat(text, value, 'g', -1, 64)
	}
}

// CSV writes the leading columns first, and then the others in the order of their fields.
func CSV[Row any](rows []Row, leading ...string) []byte {
	names := Names[Row]()
	header := slices.Concat(leading, slices.DeleteFunc(Names[Row](), func(name string) bool { return slices.Contains(leading, name) }))
	text := []byte(strings.Join(header, ",") + "\n")
	fields := make([]int, len(header))
	for i, name := range header {
		fields[i] = slices.Index(names, name)
	}
	for i := range rows {
		for _, field := range fields {
			text = append(appendCell(text, cell(&rows[i], field)), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}

// Read reads a CSV file. A column that the file lacks has no values.
func Read[Row any](path string, rows *[]Row) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return input.Fault(err)
	}
	names := Names[Row]()
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return input.Errorf("%s: %w", path, err)
	} else if len(lines) == 0 || lines[0][0] != names[0] {
		return input.Errorf("%s: it is not a table whose first column is %s", path, names[0])
	}
	blank := Blank[Row]()
	for i, line := range lines[1:] {
		row := blank
		for place, text := range line {
			if field := slices.Index(names, lines[0][place]); field >= 0 {
				if err := readCell(cell(&row, field), text); err != nil {
					return input.Errorf("%s: line %d: %w", path, i+2, err)
				}
			}
		}
		*rows = append(*rows, row)
	}
	return nil
}

func readCell(c reflect.Value, text string) error {
	switch {
	case c.Kind() == reflect.String:
		c.SetString(text)
	case c.CanInt():
		value, err := strconv.ParseInt(text, 10, 64)
		c.SetInt(value)
		return err
	case text != "":
		value, err := strconv.ParseFloat(text, 64)
		c.SetFloat(value)
		return err
	}
	return nil
}
