package cost

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata/measure"
)

func cells(numbers ...float64) (texts []string) {
	for _, number := range numbers {
		texts = append(texts, measure.Cell(number))
	}
	return texts
}

var quoteNames = slices.Concat(measure.CellNames("peak"), measure.CellNames("cost"), measure.CellNames("total"))

func (q quote) cells() []string {
	return slices.Concat(q.peak.Cells(), q.cost.Cells(), q.total.Cells())
}

func (r *Result) modelsCSV() ([]byte, error) {
	rows := [][]string{slices.Concat([]string{"model"}, quoteNames, []string{"money"}, riskNames, []string{"saturated", "assumption", "note"})}
	for _, q := range r.quotes {
		rows = append(rows, slices.Concat([]string{q.name}, q.cells(), cells(r.money(q.total.Value)), cells(r.riskOf(q).shortfall(q.total.Value)...),
			[]string{strconv.FormatBool(q.saturated), q.assumption, q.note}))
	}
	return measure.CSV(rows)
}

func curveCSV(quotes []quote) ([]byte, error) {
	rows := [][]string{slices.Concat([]string{"size", "seconds", "model"}, quoteNames, []string{"saturated", "note"})}
	for _, q := range quotes {
		rows = append(rows, slices.Concat(cells(q.size, q.over.Seconds()), []string{q.name}, q.cells(), []string{strconv.FormatBool(q.saturated), q.note}))
	}
	return measure.CSV(rows)
}

func (r *Result) schedulesCSV() ([]byte, error) {
	rows := [][]string{slices.Concat([]string{"schedule", "model"}, measure.CellNames("cost"), measure.CellNames("total"), []string{"money"}, riskNames, []string{"seconds"})}
	for _, s := range r.schedules {
		for _, q := range s.quotes {
			rows = append(rows, slices.Concat([]string{s.name, q.name}, q.cost.Cells(), q.total.Cells(), cells(r.money(q.total.Value)), cells(s.shortfall(q.total.Value)...), cells(s.lasts.Seconds())))
		}
	}
	return measure.CSV(rows)
}

// pastOrdersCSV has the models' peaks for the later orders alone.
func (r *Result) pastOrdersCSV() ([]byte, error) {
	if r.market.past == nil {
		return nil, nil
	}
	rows := [][]string{{"line", "start", "seconds", "sign", "size", "impact"}}
	for _, by := range models {
		rows[0] = append(rows[0], by.name)
	}
	for _, p := range r.market.past {
		numbers := append([]float64{time.Duration(p.Last - p.First).Seconds(), float64(p.Sign), p.Size, p.impact}, slices.Repeat([]float64{math.NaN()}, len(models))...)
		for i, peak := range p.predicted {
			numbers[len(numbers)-len(models)+i] = peak.Value
		}
		rows = append(rows, append([]string{strconv.Itoa(p.Line), time.Unix(0, p.First).UTC().Format(time.RFC3339Nano)}, cells(numbers...)...))
	}
	return measure.CSV(rows)
}
