package experiment

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/impactsim/impactsim/internal/report"
	"github.com/impactsim/impactsim/internal/runfolder"
)

type pointColumn struct {
	name  string
	value *float64
}

// columns follow t in impact.csv. New ones go at the end.
func (p *Point) columns() []pointColumn {
	return []pointColumn{
		{"impact", &p.Impact}, {"impact_se", &p.ImpactSE},
		{"paired", &p.Paired}, {"paired_se", &p.PairedSE},
		{"variance", &p.Variance},
		{"spread", &p.Spread}, {"spread_se", &p.SpreadSE},
		{"theory_exact", &p.TheoryExact}, {"theory_asymptotic", &p.TheoryAsymptotic},
		{"variance_se", &p.VarianceSE},
		{"theory_paired", &p.TheoryPaired}, {"theory_variance", &p.TheoryVariance}, {"theory_spread", &p.TheorySpread},
	}
}

// write puts the summary last, so that a folder which has one is complete.
func (r *Result) write(dir string, episodes []report.Section) error {
	content := r.report()
	content.Sections = slices.Insert(content.Sections, len(content.Sections)-1, episodes...)
	page, err := content.HTML()
	if err != nil {
		return err
	}
	summary, err := json.MarshalIndent(r.Summary, "", "  ")
	if err != nil {
		return err
	}
	if err := runfolder.Write(dir, runfolder.Impact, curveCSV(r.Curve)); err != nil {
		return err
	}
	if err := runfolder.Write(dir, runfolder.Report, page); err != nil {
		return err
	}
	return runfolder.Write(dir, runfolder.Summary, append(summary, '\n'))
}

// cell has the fewest digits that read back as the same number.
func cell(number float64) string {
	if math.IsNaN(number) {
		return ""
	}
	return formatNumber(number + 0) // adding 0 turns -0 into 0
}

func curveCSV(curve []Point) []byte {
	header := []string{"t"}
	for _, c := range new(Point).columns() {
		header = append(header, c.name)
	}
	text := []byte(strings.Join(header, ","))
	for _, point := range curve {
		text = strconv.AppendInt(append(text, '\n'), int64(point.T), 10)
		for _, c := range point.columns() {
			text = append(append(text, ','), cell(*c.value)...)
		}
	}
	return append(text, '\n')
}

// ReadResult reads the folder of a finished run.
func ReadResult(dir string) (*Result, error) {
	summary, err := os.ReadFile(filepath.Join(dir, runfolder.Summary))
	if err != nil {
		return nil, inputErrorf("%s holds no finished run: %w", dir, err)
	}
	result := &Result{}
	if err := json.Unmarshal(summary, &result.Summary); err != nil {
		return nil, inputErrorf("%s: %w", filepath.Join(dir, runfolder.Summary), err)
	}
	if result.Experiment, err = Load(filepath.Join(dir, runfolder.Experiment)); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, runfolder.Impact)
	if result.Curve, err = readCurve(path); err != nil {
		return nil, inputErrorf("%s: %w", path, err)
	}
	return result, nil
}

// readCurve leaves a column that the file lacks as NaN.
func readCurve(path string) ([]Point, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(rows) < 2 || rows[0][0] != "t" {
		return nil, errors.New("it is not a table whose first column is t")
	}
	var curve []Point
	for line, row := range rows[1:] {
		tick, err := strconv.Atoi(row[0])
		point := blankPoint(tick)
		for _, c := range point.columns() {
			if i := slices.Index(rows[0], c.name); err == nil && i >= 0 && row[i] != "" {
				*c.value, err = strconv.ParseFloat(row[i], 64)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", line+2, err)
		}
		curve = append(curve, point)
	}
	return curve, nil
}
