// Package testtable reads the expected values under testdata/reference, for tests.
package testtable

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"
)

// Row maps a column's name to its cell.
type Row map[string]string

// Number returns a cell's value, or NaN if it has none.
func (r Row) Number(column string) float64 {
	number, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return number
}

// Read returns the rows of a CSV file with a header. It fails the test if there are none.
func Read(t *testing.T, path string) []Row {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%s has no rows: %v", path, err)
	}
	rows := make([]Row, len(records)-1)
	for i := range rows {
		rows[i] = Row{}
		for column, name := range records[0] {
			rows[i][name] = records[i+1][column]
		}
	}
	return rows
}
