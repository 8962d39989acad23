package measure

import (
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/impactsim/impactsim/internal/marketdata/flow"
)

// Impact is the mean impact of meta-orders, over the day's range, against their size over the
// day's volume. Simulated ones are in the tape's own units, and each is measured as it grows.
type Impact struct {
	Count    int
	Curve    Curve
	Exponent Fit
	Mean     Estimate // of all of them, in the prices' own unit
}

// Impact bins real meta-orders by factors of two in size.
func (t *Tape) Impact(orders iter.Seq[flow.MetaOrder]) Impact {
	bins, all := map[int]sums{}, t.newSums(2)
	add := func(bin, block int, size, impact float64) {
		if bins[bin] == nil {
			bins[bin] = t.newSums(3)
		}
		bins[bin].add(block, 1, size, impact)
	}
	ticks := logGrid(t.flow.Orders, 2)
	for m := range orders {
		block, impact := t.blockOf(m.Session, m.Start), m.Move(m.End-m.Start)
		all.add(block, 1, impact)
		switch {
		case t.flow.Simulated:
			// Binning by the volume that happened to trade would sort episodes by their luck.
			for bin := 0; bin < len(ticks) && ticks[bin] <= m.End; bin++ {
				add(bin, block, m.Session.ExecutedBy(ticks[bin]), m.Move(ticks[bin]))
			}
		case m.Day.Range > 0:
			add(math.Ilogb(m.Size/m.Day.Volume), block, m.Size/m.Day.Volume, impact/m.Day.Range)
		}
	}
	result := Impact{Count: int(all.total(0)), Mean: Unknown()}
	if all.enough() {
		result.Mean = t.mean(all, 1).estimate()
	}
	var smallest float64 // of the sizes that are fitted
	for _, bin := range slices.Sorted(maps.Keys(bins)) {
		s := bins[bin]
		if t.flow.Simulated && ticks[bin] <= firstFitLag {
			smallest = s.total(1) / s.total(0)
		}
		// A simulated size stands still until the executor's first trade, and falls if it turns.
		if size, curve := s.total(1)/s.total(0), result.Curve; size > 0 && (len(curve) == 0 || size > curve[len(curve)-1].X) {
			result.Curve.add(size, s, t.mean(s, 2))
		}
	}
	result.Exponent = result.Curve.from(smallest).powerLaw(1)
	return result
}

const (
	decaySteps     = 4 // per duration
	decayDurations = 3
)

// Decay is the mean impact against the time since the start, in durations, and the share of the
// impact at the end that is left at the last point. Time is counted in the market's orders.
func (t *Tape) Decay(orders iter.Seq[flow.MetaOrder]) (Curve, Fit) {
	// Every point is of the same meta-orders: those whose session lasts long enough. Where few
	// do, as in short episodes, the curve is shorter.
	room := func(m flow.MetaOrder) int {
		return min(decaySteps*decayDurations, decaySteps*(len(m.Session.Sign)-m.Start)/(m.End-m.Start))
	}
	var withRoom [decaySteps*decayDurations + 1]int
	count := 0
	for m := range orders {
		withRoom[room(m)]++
		count++
	}
	steps := len(withRoom) - 1
	for have := withRoom[steps]; 2*have < count; have += withRoom[steps] {
		steps--
	}

	path := t.newCurveSums(steps, 2)
	for m := range orders {
		if room(m) < steps {
			continue
		}
		block := t.blockOf(m.Session, m.Start)
		for step, s := range path {
			// Between two orders the price is taken to move in a straight line.
			quarters := (step + 1) * (m.End - m.Start)
			move := m.Move(quarters / decaySteps)
			if part := quarters % decaySteps; part > 0 && m.Start+quarters/decaySteps < len(m.Session.Sign) {
				move += float64(part) / decaySteps * (m.Move(quarters/decaySteps+1) - move)
			}
			s.add(block, 1, move)
		}
	}
	var curve Curve
	for step, s := range path {
		curve.add(float64(step+1)/decaySteps, s, t.mean(s, 1))
	}
	switch peak := curve.At(1); {
	case !peak.Known():
		return curve, noFit("the data is too thin: it needs %d meta-orders from %d blocks", minCount, minBlocksOfPoint)
	case steps == decaySteps:
		return curve, noFit("the tape does not go on after the meta-orders end")
	case !peak.Clear():
		return curve, noFit("the impact at the end is not clearly above zero")
	default:
		last := curve[len(curve)-1]
		return curve, Curve{peak, last}.fit(combine([]sample{peak.sample, last.sample}, func(y []float64) float64 { return y[1] / y[0] }))
	}
}
