package recorder

import (
	"slices"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// averages takes the conditional averages of one batch, from records that have been checked.
type averages struct {
	row  // the latest
	plan sums.Plan
	sums *sums.Sums
	next int // the row to measure
	flow *flow
	meta *metaOrders
	kept map[string][][]float64 // samples whose covariance is needed
}

func newAverages(plan sums.Plan, start *pb.BatchStart, imbalanceScales []float64) *averages {
	lanes := int(start.GetEpisodes().GetLanes())
	a := &averages{plan: plan, sums: sums.New(), kept: map[string][][]float64{}, row: row{
		start: start, view: tape.ViewOf(start), sides: make([]float64, lanes), prices: make([]float64, lanes), twinPrices: make([]float64, lanes),
	}}
	for lane := range a.sides {
		a.sides[lane] = column.Sign(start.GetMetaOrders().GetBuy(), lane)
	}
	a.flow = &flow{tape.MechanismOf(start).NewTally(lanes), a.view, start.GetOpeningPrice(), plan.Probes, imbalanceScales}
	a.meta = newMetaOrders(start, a.view, a.sides)
	return a
}

func (a *averages) add(table string, cell stats.Moments) {
	a.sums.Moments[table] = append(a.sums.Moments[table], cell)
}

func (a *averages) addTick(tick *pb.Tick) {
	if int(tick.GetTick()) == a.plan.Rows[a.next] {
		a.addRow(tick) // first, since its pass over the lanes brings them into the cache for the others
	}
	a.flow.add(tick, a.sums)
	a.meta.add(tick)
}

func (a *averages) addRow(tick *pb.Tick) {
	a.read(tick)
	for _, c := range columns {
		a.add(c.name, c.measure(&a.row))
	}
	for _, fit := range a.plan.Fits {
		if slices.Contains(fit.Rows, a.next) {
			a.keep(fit.Name, tick.GetFundamental())
		}
	}
	a.next++
}

func (a *averages) keep(fit string, fundamental []float64) {
	impact, opening := make([]float64, len(a.sides)), a.start.GetOpeningPrice()
	for lane, side := range a.sides {
		impact[lane] = side * (a.prices[lane] + fundamental[lane] - opening)
	}
	a.kept[sums.FitOf(fit, sums.Impact)] = append(a.kept[sums.FitOf(fit, sums.Impact)], impact)
	if a.start.GetTwin() {
		paired := make([]float64, len(a.sides))
		for lane, side := range a.sides {
			paired[lane] = side * (a.prices[lane] - a.twinPrices[lane])
		}
		a.kept[sums.FitOf(fit, sums.Paired)] = append(a.kept[sums.FitOf(fit, sums.Paired)], paired)
	}
}

func (a *averages) finish(end *pb.BatchEnd) *pb.BatchSums {
	for name, columns := range a.kept {
		a.sums.CoMoments[name] = stats.CoMomentsOf(columns)
	}
	_, traded := a.flow.Totals()
	a.meta.finish(traded, a.sums)
	sample := a.prices
	for _, account := range end.GetAccounts() {
		a.sums.Accounts = append(a.sums.Accounts, account.GetName())
		for lane, fills := range account.GetFills() {
			sample[lane] = float64(fills)
		}
		a.add(sums.Fills, stats.Of(sample))
		for lane, position := range account.GetPosition() {
			sample[lane] = a.sides[lane] * position
		}
		a.add(sums.Position, stats.Of(sample))
		for lane, position := range account.GetPosition() {
			value := end.GetFundamental()[lane] + a.sides[lane]*a.start.GetTheta()
			sample[lane] = account.GetCash()[lane] + position*value
		}
		a.add(sums.Profit, stats.Of(sample))
	}
	return a.sums.Message()
}
