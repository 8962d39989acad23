package measure

import (
	"reflect"
	"slices"
	"testing"

	"github.com/impactsim/impactsim/experiment/result"
)

func TestANewMeasurementGetsRealFlowErrorBarsUnasked(t *testing.T) {
	type row struct {
		T              int
		Depth, DepthSE float64
		Slope, SlopeSE float64 `tape:"any"`
		Theory         float64
	}
	future := struct {
		Rows   []row
		Nested struct{ Fees []result.Estimate }
	}{Rows: make([]row, 2)}
	future.Nested.Fees = []result.Estimate{{Value: 1}}
	fee := &future.Nested.Fees[0]
	want := []measurement{{&future.Rows[0].Depth, &future.Rows[0].DepthSE}, {&future.Rows[1].Depth, &future.Rows[1].DepthSE}, {&fee.Value, &fee.SE}}
	if got := measurements(reflect.ValueOf(&future).Elem()); !slices.Equal(got, want) {
		t.Errorf("it finds %d measurements, and not the three", len(got))
	}
}
