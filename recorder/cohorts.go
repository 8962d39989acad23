package recorder

import (
	"maps"
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// cohort is the lanes whose meta-orders start at one tick, and so reach each row together.
type cohort struct {
	start int
	lanes []int32
	row   int // the next one to measure
}

// cohortsOf are in the order of their starts.
func cohortsOf(orders *pb.MetaOrders) []*cohort {
	byStart := map[int]*cohort{}
	for lane := range orders.GetRate() {
		start := column.Start(orders, lane)
		if byStart[start] == nil {
			byStart[start] = &cohort{start: start}
		}
		byStart[start].lanes = append(byStart[start].lanes, int32(lane))
	}
	return slices.SortedFunc(maps.Values(byStart), func(a, b *cohort) int { return a.start - b.start })
}

// take copies the cohort's lanes of a column. An empty column stays so.
func (c *cohort) take(into *[]float64, values []float64) {
	if len(values) == 0 {
		return
	}
	if *into == nil {
		*into = make([]float64, len(values))
	}
	for _, lane := range c.lanes {
		(*into)[lane] = values[lane]
	}
}

// pendingCell is one row of one column, which the cohorts reach one after another.
type pendingCell struct {
	sums         kernel.Powers
	count, pivot float64
}

// add leaves out NaN, which is the spread of a book with an empty side.
func (p *pendingCell) add(sample []float64, lanes []int32) {
	for i := 0; p.count == 0 && i < len(lanes); i++ {
		if p.pivot = sample[lanes[i]]; !math.IsNaN(p.pivot) {
			break
		}
	}
	total, pivot, count := p.sums, p.pivot, len(lanes)
	for _, lane := range lanes {
		if value := sample[lane]; math.IsNaN(value) {
			count--
		} else {
			total = total.Plus(value - pivot)
		}
	}
	p.sums, p.count = total, p.count+float64(count)
}

func (p *pendingCell) moments() stats.Moments {
	if p.count == 0 {
		return stats.Moments{}
	}
	return stats.OfPowers(p.sums, p.count, p.pivot)
}
