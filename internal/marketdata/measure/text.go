package measure

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
)

// Cell writes a number for a CSV file, in which NaN is empty.
func Cell(number float64) string {
	if math.IsNaN(number) {
		return ""
	}
	return strconv.FormatFloat(number+0, 'g', 10, 64) // adding 0 turns -0 into 0
}

// Cells are in the order of [CellNames].
func (e Estimate) Cells() []string {
	return []string{Cell(e.Value), Cell(e.Low), Cell(e.High), Cell(e.SE)}
}

// CellNames are the columns of an estimate.
func CellNames(name string) []string {
	return []string{name, name + "_low", name + "_high", name + "_se"}
}

// CSV writes the rows.
func CSV(rows [][]string) ([]byte, error) {
	var text bytes.Buffer
	err := csv.NewWriter(&text).WriteAll(rows)
	return text.Bytes(), err
}

// Rounded gives the value and its interval to the second digit of the standard error.
func (e Estimate) Rounded() (value, interval string) {
	if !e.Known() {
		return "-", "-"
	}
	write := func(number float64) string { return fmt.Sprintf("%.4g", number) }
	if decimals := 1 - math.Floor(math.Log10(e.SE)); decimals <= 7 {
		write = func(number float64) string { return fmt.Sprintf("%.*f", max(0, int(decimals)), number) }
	}
	return write(e.Value), write(e.Low) + " to " + write(e.High)
}

// String is the value, with its interval if it has one.
func (e Estimate) String() string {
	value, interval := e.Rounded()
	if e.SE > 0 {
		return fmt.Sprintf("%s (%s)", value, interval)
	}
	return value
}

// Holds reports whether a value is in the interval.
func (e Estimate) Holds(value float64) bool { return e.Low <= value && value <= e.High }
