package recorder

import (
	"slices"

	"github.com/impactsim/impactsim/internal/column"
	"github.com/impactsim/impactsim/internal/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// averages takes the conditional averages of one batch, from records that have been checked.
type averages struct {
	plan  Plan
	start *pb.BatchStart
	sums  *Sums
	row   int // the next one to measure

	sides, prices, sample []float64
	kept                  map[string][][]float64 // samples whose covariance is needed
}

func newAverages(plan Plan, start *pb.BatchStart) *averages {
	lanes := start.GetEpisodes().GetLanes()
	a := &averages{
		plan: plan, start: start, sums: NewSums(), kept: map[string][][]float64{},
		sides: make([]float64, lanes), prices: make([]float64, lanes), sample: make([]float64, lanes),
	}
	for lane := range a.sides {
		a.sides[lane] = column.Sign(start.GetMetaOrders().GetBuy(), lane)
	}
	return a
}

// addSample appends a cell to a table, with the moments of a.sample.
func (a *averages) addSample(table string) {
	a.sums.Moments[table] = append(a.sums.Moments[table], stats.Of(a.sample))
}

func (a *averages) addCurveSample(curve string) {
	a.addSample(curve)
	if slices.Contains(a.plan.Growth, a.row) {
		a.kept[GrowthOf(curve)] = append(a.kept[GrowthOf(curve)], slices.Clone(a.sample))
	}
}

func (a *averages) addTick(tick *pb.Tick) {
	if int(tick.GetTick()) != a.plan.Rows[a.row] {
		return
	}
	sides, prices, sample := a.sides, a.prices, a.sample
	column.TradePrices(prices, tick.GetMarket())
	opening := a.start.GetOpeningPrice()
	for lane, fundamental := range tick.GetFundamental() {
		sample[lane] = sides[lane] * (fundamental + prices[lane] - opening)
	}
	a.addCurveSample(Impact)

	if a.start.GetTwin() {
		column.TradePrices(sample, tick.GetTwin())
		for lane, twinPrice := range sample {
			sample[lane] = sides[lane] * (prices[lane] - twinPrice)
		}
		a.addCurveSample(Paired)
	}

	quotes := tick.GetMarket().GetQuotes()
	bid, ask := quotes.GetBid(), quotes.GetAsk()
	for lane, level := range column.Levels(quotes.GetLevel()) {
		sample[lane] = ask[level] - bid[level]
	}
	a.addSample(Spread)
	a.row++
}

func (a *averages) finish(end *pb.BatchEnd) *pb.BatchSums {
	for name, columns := range a.kept {
		a.sums.CoMoments[name] = stats.CoMomentsOf(columns)
	}
	for _, account := range end.GetAccounts() {
		a.sums.Accounts = append(a.sums.Accounts, account.GetName())
		for lane, fills := range account.GetFills() {
			a.sample[lane] = float64(fills)
		}
		a.addSample(Fills)
		for lane, position := range account.GetPosition() {
			a.sample[lane] = a.sides[lane] * position
		}
		a.addSample(Position)
		for lane, position := range account.GetPosition() {
			value := end.GetFundamental()[lane] + a.sides[lane]*a.start.GetTheta()
			a.sample[lane] = account.GetCash()[lane] + position*value
		}
		a.addSample(Profit)
	}
	return a.sums.Message()
}
