package recorder

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/tape"
)

// The bins are even in asinh(imbalance / scale): an eighth of the scale wide around zero, and ever
// wider where a fat tail or a strong meta-order reaches. The outermost are open.
const (
	binsPerUnit  = 8
	binsPerSide  = 40
	stepsPerUnit = 128 // of the table that stands in for asinh
)

var distanceBins = func() (bins []uint8) {
	for step := 0.5; len(bins) == 0 || bins[len(bins)-1] < binsPerSide; step++ {
		bins = append(bins, uint8(math.Round(binsPerUnit*math.Asinh(step/stepsPerUnit))))
	}
	return bins
}()

// flow sets the price against each lane's public order flow since the start, at the plan's probes.
type flow struct {
	exchange.Tally
	at     *instant
	plan   sums.Plan
	scales []float64
	before probe    // just before the start
	probes []*probe // by row
}

// probe is each lane's state at one of its ticks. Its prices are offsets from the fundamental.
type probe struct{ net, prices, fundamental, estimates []float64 }

func newFlow(at *instant, plan sums.Plan, scales []float64) *flow {
	lanes := len(at.sides)
	f := &flow{Tally: tape.MechanismOf(at.start).NewTally(lanes), at: at, plan: plan, scales: scales, probes: make([]*probe, len(plan.Rows))}
	f.before = probe{net: make([]float64, lanes), prices: tape.Openings(at.start), fundamental: make([]float64, lanes)}
	for _, tick := range plan.Probes {
		f.probes[plan.RowAt(tick)] = &probe{}
	}
	return f
}

func (f *flow) add(all, due []*cohort) {
	tick := f.at.tick
	f.Add(tick.GetMarket().GetTrades())
	var net, estimates []float64
	take := func(c *cohort, into *probe) {
		if net == nil {
			net, _ = f.Totals()
			estimates = f.at.view.Estimates(tick.GetMarket())
		}
		c.take(&into.net, net)
		c.take(&into.prices, f.at.prices())
		c.take(&into.fundamental, tick.GetFundamental())
		c.take(&into.estimates, estimates)
	}
	if next, starts := slices.BinarySearchFunc(all, int(tick.GetTick())+1, func(c *cohort, start int) int { return c.start - start }); starts {
		take(all[next], &f.before)
	}
	for _, c := range due {
		if into := f.probes[c.row]; into != nil {
			take(c, into)
		}
	}
}

func (f *flow) finish(into *sums.Sums) {
	lanes, lastStep := len(f.at.sides), float64(len(distanceBins)-1)
	bins, moves := make([]uint8, lanes), make([]float64, lanes)
	for i, tick := range f.plan.Probes {
		p, steps := f.probes[f.plan.RowAt(tick)], stepsPerUnit/f.scales[i]
		imbalances, responses := floats.SubTo(p.net, p.net, f.before.net), floats.SubTo(p.prices, p.prices, f.before.prices)
		for lane, imbalance := range imbalances {
			moves[lane] = responses[lane] + (p.fundamental[lane] - f.before.fundamental[lane])
			step := math.Abs(imbalance * steps)
			if inTable := step < lastStep; !inTable {
				step = lastStep
			}
			bins[lane] = uint8(binsPerSide + math.Copysign(float64(distanceBins[int(step)]), imbalance))
		}
		into.AddBins(sums.ImbalancesAt(tick), bins, imbalances, moves, responses, p.estimates)
	}
}
