package recorder

import (
	"math"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/sums"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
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

// flow sets the price against each lane's public order flow, at the plan's probes.
type flow struct {
	exchange.Tally
	view    exchange.View
	opening float64
	probes  []int // still to come
	scales  []float64
}

func (f *flow) add(tick *pb.Tick, into *sums.Sums) {
	f.Add(tick.GetMarket().GetTrades())
	if len(f.probes) > 0 && f.probes[0] == int(tick.GetTick()) {
		f.probe(tick, into)
		f.probes, f.scales = f.probes[1:], f.scales[1:]
	}
}

func (f *flow) probe(tick *pb.Tick, into *sums.Sums) {
	imbalances, _ := f.Totals()
	lanes := len(imbalances)
	bins, moves, responses := make([]uint8, lanes), make([]float64, lanes), make([]float64, lanes)
	f.view.Prices(responses, tick.GetMarket())
	steps, lastStep := stepsPerUnit/f.scales[0], float64(len(distanceBins)-1)
	for lane, imbalance := range imbalances {
		responses[lane] -= f.opening
		moves[lane] = responses[lane] + tick.Fundamental[lane]
		step := math.Abs(imbalance * steps)
		if inTable := step < lastStep; !inTable {
			step = lastStep
		}
		bins[lane] = uint8(binsPerSide + math.Copysign(float64(distanceBins[int(step)]), imbalance))
	}
	into.AddBins(sums.ImbalancesAt(int(tick.GetTick())), bins, imbalances, moves, responses, f.view.Estimates(tick.GetMarket()))
}
