package experiment

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/impactsim/impactsim/internal/data/input"
)

// tableCell is a row's member, with the name of its column. It points to a float64, an int or an int64.
type tableCell struct {
	name  string
	value any
}

// tableRow is a pointer to a row of one of the CSV files. New columns go at the end.
type tableRow[R any] interface {
	*R
	cells() []tableCell
}

func (p *Point) cells() []tableCell {
	return []tableCell{
		{"t", &p.T},
		{"impact", &p.Impact}, {"impact_se", &p.ImpactSE},
		{"paired", &p.Paired}, {"paired_se", &p.PairedSE},
		{"variance", &p.Variance},
		{"spread", &p.Spread}, {"spread_se", &p.SpreadSE},
		{"theory_exact", &p.TheoryExact}, {"theory_asymptotic", &p.TheoryAsymptotic},
		{"variance_se", &p.VarianceSE},
		{"rate_estimate", &p.RateEstimate}, {"rate_estimate_se", &p.RateEstimateSE},
		{"kyle_lambda", &p.KyleLambda}, {"kyle_lambda_se", &p.KyleLambdaSE},
		{"theory_paired", &p.TheoryPaired}, {"theory_variance", &p.TheoryVariance}, {"theory_spread", &p.TheorySpread},
		{"theory_rate_estimate", &p.TheoryRateEstimate}, {"theory_kyle_lambda", &p.TheoryKyleLambda},
	}
}

func (b *ImbalanceBin) cells() []tableCell {
	return []tableCell{
		{"t", &b.T}, {"imbalance", &b.Imbalance}, {"episodes", &b.Episodes},
		{"impact", &b.Impact}, {"impact_se", &b.ImpactSE},
		{"response", &b.Response}, {"response_se", &b.ResponseSE},
		{"rate_estimate", &b.RateEstimate}, {"rate_estimate_se", &b.RateEstimateSE},
	}
}

func (b *SizeBin) cells() []tableCell {
	return []tableCell{
		{"size", &b.Size}, {"episodes", &b.Episodes},
		{"impact", &b.Impact}, {"impact_se", &b.ImpactSE},
		{"paired", &b.Paired}, {"paired_se", &b.PairedSE},
	}
}

// blank returns a row in which no measurement applies.
func blank[R any, P tableRow[R]]() (row R) {
	for _, c := range P(&row).cells() {
		if number, ok := c.value.(*float64); ok {
			*number = math.NaN()
		}
	}
	return row
}

// appendTo writes the fewest digits that read back as the same number.
func (c tableCell) appendTo(text []byte) []byte {
	switch number := c.number(); {
	case math.IsNaN(number) || math.IsInf(number, 0):
		return text
	case number == math.Trunc(number) && math.Abs(number) < 1e15: // which leaves no -0
		return strconv.AppendInt(text, int64(number), 10)
	default:
		return strconv.AppendFloat(text, number, 'g', -1, 64)
	}
}

func (c tableCell) number() float64 {
	switch value := c.value.(type) {
	case *int:
		return float64(*value)
	case *int64:
		return float64(*value)
	default:
		return *value.(*float64)
	}
}

func (c tableCell) read(text string) (err error) {
	switch value := c.value.(type) {
	case *int:
		*value, err = strconv.Atoi(text)
	case *int64:
		*value, err = strconv.ParseInt(text, 10, 64)
	case *float64:
		if text != "" {
			*value, err = strconv.ParseFloat(text, 64)
		}
	}
	return err
}

func tableCSV[R any, P tableRow[R]](rows []R) (text []byte) {
	for _, c := range P(new(R)).cells() {
		text = append(append(text, c.name...), ',')
	}
	text[len(text)-1] = '\n'
	for i := range rows {
		for _, c := range P(&rows[i]).cells() {
			text = append(c.appendTo(text), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}

// columnOf returns the column of that name.
func columnOf[R any, P tableRow[R]](rows []R, name string) []float64 {
	var row R
	cells := P(&row).cells()
	cell := cells[slices.IndexFunc(cells, func(c tableCell) bool { return c.name == name })]
	values := make([]float64, len(rows))
	for i := range rows {
		row = rows[i]
		values[i] = cell.number()
	}
	return values
}

// readTable leaves a column that the file lacks as NaN.
func readTable[R any, P tableRow[R]](path string, rows *[]R) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return input.Fault(err)
	}
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if first := P(new(R)).cells()[0].name; err == nil && (len(lines) == 0 || lines[0][0] != first) {
		err = errors.New("it is not a table whose first column is " + first)
	}
	for line := 1; line < len(lines) && err == nil; line++ {
		row := blank[R, P]()
		for _, c := range P(&row).cells() {
			if i := slices.Index(lines[0], c.name); i >= 0 && err == nil {
				if err = c.read(lines[line][i]); err != nil {
					err = fmt.Errorf("line %d: %w", line+1, err)
				}
			}
		}
		*rows = append(*rows, row)
	}
	if err != nil {
		return input.Errorf("%s: %w", path, err)
	}
	return nil
}
