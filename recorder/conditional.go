package recorder

import (
	"slices"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// conditions give what a lane is binned by, once its episode is over.
var conditions = map[pb.Condition]func(m *metaOrders, lane int) float64{
	pb.Condition_CONDITION_RATE: func(m *metaOrders, lane int) float64 { return m.GetMetaOrders().GetRate()[lane] },
	pb.Condition_CONDITION_DURATION: func(m *metaOrders, lane int) float64 {
		return float64(int(m.orders[lane].end) - column.Start(m.GetMetaOrders(), lane) + 1)
	},
	pb.Condition_CONDITION_SIZE:  func(m *metaOrders, lane int) float64 { return column.Ordered(m.GetMetaOrders(), lane) },
	pb.Condition_CONDITION_SIDE:  func(m *metaOrders, lane int) float64 { return m.orders[lane].side },
	pb.Condition_CONDITION_START: func(m *metaOrders, lane int) float64 { return float64(column.Start(m.GetMetaOrders(), lane)) },
	pb.Condition_CONDITION_CROWD: func(m *metaOrders, lane int) float64 { return m.endings[lane].crowd },
}

func (a *averages) addConditional(binning *pb.Binning) {
	condition, edges := binning.GetCondition(), binning.GetEdges()
	values := byLane(len(a.meta.orders), func(lane int) float64 { return conditions[condition](a.meta, lane) })
	members := make([][]int, len(edges)+1)
	for lane, value := range values {
		bin, onEdge := slices.BinarySearch(edges, value)
		if onEdge {
			bin++
		}
		members[bin] = append(members[bin], lane)
	}
	thin := a.plan.Thinned()
	for bin, lanes := range members {
		if lanes == nil {
			continue
		}
		within := func(value func(lane int) float64) []float64 {
			return byLane(len(lanes), func(i int) float64 { return value(lanes[i]) })
		}
		a.sums.CoMoments[sums.ConditionalOf(condition, bin, "")] = stats.CoMomentsOf([][]float64{
			sums.ConditionValue:      within(func(lane int) float64 { return values[lane] }),
			sums.ConditionPeak:       within(func(lane int) float64 { return a.meta.endings[lane].impact }),
			sums.ConditionPairedPeak: within(func(lane int) float64 { return a.meta.endings[lane].paired }),
			sums.ConditionAnyFill:    within(func(lane int) float64 { return float64(min(1, a.meta.orders[lane].firstFill)) }),
		})
		a.sums.Moments[sums.ConditionalOf(condition, bin, sums.FirstFills)] = a.meta.firstFills(thin, lanes)
		for _, curve := range a.curves() {
			for _, tick := range thin.Rows {
				kept := *a.kept[a.plan.RowAt(tick)].of(curve)
				a.add(sums.ConditionalOf(condition, bin, curve), stats.Of(within(func(lane int) float64 { return kept[lane] })))
			}
		}
	}
}
