package recorder

import (
	"cmp"
	"context"

	"github.com/impactsim/impactsim/internal/data/sums"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Totals is a [Store] that adds up batches in memory, and drops their tape. Its zero value is empty.
// It serves one goroutine, and gives the same digits every time if the batches come in the same order.
type Totals struct{ sums *sums.Sums }

// Deliver implements [Store].
func (t *Totals) Deliver(_ context.Context, delivery *pb.Delivery) error {
	if delivery.GetSums() == nil {
		return nil
	}
	t.sums = cmp.Or(t.sums, sums.New())
	return t.sums.Merge(delivery.GetSums())
}

// Curve returns a measured column of impact.csv, such as "paired", and its standard error. Both are
// NaN where it does not apply, and nil if there is no such column. Up to tick 10,000, row i is tick i + 1.
func (t *Totals) Curve(column string) (mean, se []float64) {
	if t.sums == nil {
		return nil, nil
	}
	for _, cell := range t.sums.Column(column) {
		value, valueSE := cell.Estimate()
		mean, se = append(mean, value), append(se, valueSE)
	}
	return mean, se
}
