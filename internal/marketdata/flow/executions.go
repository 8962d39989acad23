package flow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata/formats"
	"github.com/impactsim/impactsim/internal/present/words"
)

// Execution is one of the user's own meta-orders.
type Execution struct {
	MetaOrder
	Line        int // of its first row
	First, Last int64
	name        string
	whole       bool // its row has an end, so no other row adds to it
}

// MetaOrders gives the executions as meta-orders.
func MetaOrders(executions []Execution) iter.Seq[MetaOrder] {
	return func(yield func(MetaOrder) bool) {
		for _, execution := range executions {
			if !yield(execution.MetaOrder) {
				return
			}
		}
	}
}

// ReadExecutions places the user's own orders on a real tape. A row is a fill, or a whole
// meta-order if it has an end. Fills are one meta-order if they share an order id, or else if they
// follow each other on one side with no longer pause than maxPause.
func (f *Flow) ReadExecutions(ctx context.Context, path, symbol string, options formats.Options, maxPause time.Duration) ([]Execution, error) {
	rows, err := f.readFills(ctx, path, symbol, options)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(rows, func(a, b Execution) int { return cmp.Compare(a.First, b.First) })
	var orders []Execution
	latest := map[string]int{}
	for _, row := range rows {
		at, known := latest[row.name]
		if known && row.name != "" && orders[at].Sign != row.Sign {
			return nil, input.Errorf("%s: line %d: order %q has the other side on line %d", path, row.Line, row.name, orders[at].Line)
		}
		if !known || (row.name == "" && (row.whole || orders[at].Sign != row.Sign || time.Duration(row.First-orders[at].Last) > maxPause)) {
			latest[row.name], orders = len(orders), append(orders, row)
			continue
		}
		orders[at].Last, orders[at].Size = max(orders[at].Last, row.Last), orders[at].Size+row.Size
	}

	var placed []Execution
	var outside []int
	for _, order := range orders {
		if f.place(&order) {
			placed = append(placed, order)
		} else {
			outside = append(outside, order.Line)
		}
	}
	if len(placed) == 0 {
		return nil, input.Errorf("%s: none of its %s lies within a session of the tape; check their dates, --timezone and --time-unit", path, words.Plural(len(orders), "meta-order"))
	}
	if len(outside) > 0 {
		f.Warnings = append(f.Warnings, fmt.Sprintf("%s: left out %s not within one session of the tape, the first on line %d", path, words.Plural(len(outside), "meta-order"), outside[0]))
	}
	return placed, nil
}

func (f *Flow) readFills(ctx context.Context, path, symbol string, options formats.Options) (rows []Execution, err error) {
	options.Executions = true
	settings, err := options.Check()
	if err != nil {
		return nil, input.Errorf("%w", err)
	}
	inputs, _, err := formats.Inputs(ctx, []string{path}, settings)
	if err != nil {
		return nil, err
	}
	if len(inputs) != 1 {
		return nil, input.Errorf("%s must hold one table of executions", path)
	}
	file, err := formats.Open(ctx, inputs[0], settings.ForSymbol(symbol))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var row formats.Row
	for err = file.Next(&row); err == nil; err = file.Next(&row) {
		switch {
		case len(row.Symbol) > 0 && symbol != "" && !strings.EqualFold(string(row.Symbol), symbol):
			file.Skip("another symbol than the tape's " + formats.Printable(symbol))
		case row.Sign == 0:
			return nil, input.Errorf("%s: line %d has no side; if its column has an unusual name, give --columns side=NAME", path, file.Line())
		case row.End != 0 && row.End < row.Time:
			return nil, input.Errorf("%s: line %d ends before it starts", path, file.Line())
		default:
			rows = append(rows, Execution{
				MetaOrder: MetaOrder{Sign: row.Sign, Size: row.Size},
				Line:      file.Line(), First: row.Time, Last: max(row.Time, row.End), name: string(row.Order), whole: row.End != 0,
			})
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	f.Warnings = slices.Concat(f.Warnings, file.Warnings, file.IdleFlags())
	for _, skip := range file.Report().Skipped {
		skipped := fmt.Sprintf("%s: skipped %s, the first on line %d: %s", path, words.Plural(skip.Rows, "row"), skip.Lines[0], skip.Reason)
		if f.Warnings = append(f.Warnings, skipped); len(rows) == 0 {
			return nil, input.Errorf("%s", skipped)
		}
	}
	return rows, nil
}

// place finds the market's orders from the first fill's time to the last's, both included.
func (f *Flow) place(order *Execution) bool {
	index := sort.Search(len(f.Sessions), func(i int) bool { times := f.Sessions[i].Time; return times[len(times)-1] >= order.Last })
	if index == len(f.Sessions) || f.Sessions[index].Time[0] > order.First {
		return false
	}
	s := f.Sessions[index]
	order.Session = s
	order.Start, _ = slices.BinarySearch(s.Time, order.First)
	order.End, _ = slices.BinarySearch(s.Time, order.Last+1)
	order.End = max(order.End, order.Start+1)
	order.Day = s.Days[slices.IndexFunc(s.Days, func(d Day) bool { return order.Start < d.To })]
	return true
}
