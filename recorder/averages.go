package recorder

import (
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// averages takes the conditional averages of one batch, from records that have been checked. It
// aligns each episode on the start of its own meta-order.
type averages struct {
	open    *pb.OpenRecorder
	plan    sums.Plan
	sums    *sums.Sums
	at      *instant
	cohorts []*cohort
	due     []*cohort       // those that have a row at this tick
	pending [][]pendingCell // by column and row, if there are several cohorts
	// kept has, for the rows that need them, each lane's values of the two curves.
	kept []*keptRow

	flow      *flow
	meta      *metaOrders
	rivals    []*metaOrders
	sizes     *sizes
	diffusion *diffusion
}

type keptRow struct{ impact, paired []float64 }

// newAverages takes the variance ratio from that many of the first lanes.
func newAverages(open *pb.OpenRecorder, plan sums.Plan, start *pb.BatchStart, diffusionLanes int) *averages {
	at := newInstant(start)
	a := &averages{
		open: open, plan: plan, sums: sums.New(), at: at, cohorts: cohortsOf(start.GetMetaOrders()), kept: make([]*keptRow, len(plan.Rows)),
		flow:      newFlow(at, plan, open.GetImbalanceScales()),
		meta:      newMetaOrders(at, &pb.Rival{Account: exchange.ExecutorAccount, MetaOrders: start.GetMetaOrders(), Reverses: open.GetReverses()}),
		sizes:     newSizes(at),
		diffusion: newDiffusion(at, diffusionLanes),
	}
	at.origins = a.meta.origins
	for _, rival := range start.GetRivals() {
		a.rivals = append(a.rivals, newMetaOrders(at, rival))
	}
	if len(a.cohorts) > 1 {
		for range columns {
			a.pending = append(a.pending, make([]pendingCell, len(plan.Rows)))
		}
	}
	for _, fit := range plan.Fits {
		for _, row := range fit.Rows {
			a.kept[row] = &keptRow{}
		}
	}
	if len(open.GetBy()) > 0 {
		a.meta.followCrowd(slices.ContainsFunc(open.GetBy(), func(b *pb.Binning) bool { return b.GetCondition() == pb.Condition_CONDITION_CROWD }))
		for _, tick := range plan.Thinned().Rows {
			a.kept[plan.RowAt(tick)] = &keptRow{}
		}
	}
	return a
}

func (a *averages) add(table string, cell stats.Moments) {
	a.sums.Moments[table] = append(a.sums.Moments[table], cell)
}

func (a *averages) addTick(tick *pb.Tick) {
	a.at.tick, a.due = tick, a.due[:0]
	for _, c := range a.cohorts {
		if c.row < len(a.plan.Rows) && a.plan.Rows[c.row] == int(tick.GetTick())-c.start+1 {
			a.due = append(a.due, c)
		}
	}
	if len(a.due) > 0 { // first, since its pass over the lanes brings them into the cache for the others
		a.addRows()
		a.keep(sums.Impact, a.at.impacts)
		a.keep(sums.Paired, a.at.paired)
	}
	a.flow.add(a.cohorts, a.due)
	for _, c := range a.due {
		c.row++
	}
	a.meta.add()
	for _, rival := range a.rivals {
		rival.add()
	}
	a.sizes.add()
	a.diffusion.add()
}

func (a *averages) addRows() {
	if a.pending == nil {
		a.at.survey()
		for _, c := range columns {
			a.add(c.name, c.moments(a.at))
		}
		return
	}
	for i, column := range columns {
		if sample := column.sample(a.at); len(sample) > 0 {
			for _, c := range a.due {
				a.pending[i][c.row].add(sample, c.lanes)
			}
		}
	}
}

func (k *keptRow) of(curve string) *[]float64 {
	if curve == sums.Paired {
		return &k.paired
	}
	return &k.impact
}

func (a *averages) keep(curve string, sample func() []float64) {
	var values []float64
	for _, c := range a.due {
		if kept := a.kept[c.row]; kept != nil {
			if values == nil {
				values = sample()
			}
			c.take(kept.of(curve), values)
		}
	}
}

func (a *averages) curves() []string {
	if a.at.start.GetTwin() {
		return []string{sums.Impact, sums.Paired}
	}
	return []string{sums.Impact}
}

func (a *averages) finish(end *pb.BatchEnd) *pb.BatchSums {
	for i, cells := range a.pending {
		for _, cell := range cells {
			a.add(columns[i].name, cell.moments())
		}
	}
	for _, fit := range a.plan.Fits {
		for _, curve := range a.curves() {
			var samples [][]float64
			for _, row := range fit.Rows {
				samples = append(samples, slices.Clone(*a.kept[row].of(curve)))
			}
			a.sums.CoMoments[sums.FitOf(fit.Name, curve)] = stats.CoMomentsOf(samples)
		}
	}
	for _, binning := range a.open.GetBy() {
		a.addConditional(binning)
	}
	for _, orders := range append(a.rivals, a.meta) {
		orders.addCost(a.sums)
	}
	every := make([]int, len(a.at.sides))
	for lane := range every {
		every[lane] = lane
	}
	a.sums.Moments[sums.FirstFills] = a.meta.firstFills(a.plan, every)
	_, traded := a.flow.Totals()
	a.flow.finish(a.sums)
	a.sizes.finish(a.meta, traded, a.sums)
	a.diffusion.finish(a.sums)
	a.addAccounts(end)
	if a.at.start.GetBook() != nil {
		a.addBook(end)
	}
	return a.sums.Message()
}

func (a *averages) addAccounts(end *pb.BatchEnd) {
	sample, sides, values := a.at.scratch, a.at.sides, a.at.values(end)
	for _, account := range end.GetAccounts() {
		a.sums.Accounts = append(a.sums.Accounts, account.GetName())
		for lane, fills := range account.GetFills() {
			sample[lane] = float64(fills)
		}
		a.add(sums.Fills, stats.Of(sample))
		for lane, position := range account.GetPosition() {
			sample[lane] = sides[lane] * position
		}
		a.add(sums.Position, stats.Of(sample))
		for lane, cash := range account.GetCash() {
			sample[lane] = cash + account.GetPosition()[lane]*values[lane]
		}
		a.add(sums.Profit, stats.Of(sample))
	}
}
