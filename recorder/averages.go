package recorder

import (
	"slices"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// averages takes the conditional averages of one batch, from records that have been checked.
type averages struct {
	plan  Plan
	start *pb.BatchStart
	sums  *Sums
	row   int // the next one to measure
	flow  *flow
	meta  *metaOrders

	sides []float64
	// The latest row's prices, as offsets from the fundamental.
	prices, twinPrices []float64
	// The latest row's quotes, with the bid and then the ask of each level, and the trades at each.
	quoted []float64
	trades []uint32
	kept   map[string][][]float64 // samples whose covariance is needed
}

func newAverages(plan Plan, start *pb.BatchStart, imbalanceScales []float64) *averages {
	lanes := start.GetEpisodes().GetLanes()
	a := &averages{
		plan: plan, start: start, sums: NewSums(), kept: map[string][][]float64{},
		sides: make([]float64, lanes), prices: make([]float64, lanes), twinPrices: make([]float64, lanes),
	}
	for lane := range a.sides {
		a.sides[lane] = column.Sign(start.GetMetaOrders().GetBuy(), lane)
	}
	a.flow, a.meta = newFlow(start, plan.Probes, imbalanceScales), newMetaOrders(start, a.sides)
	return a
}

func (a *averages) add(table string, cell stats.Moments) {
	a.sums.Moments[table] = append(a.sums.Moments[table], cell)
}

func (a *averages) addTick(tick *pb.Tick) {
	if int(tick.GetTick()) == a.plan.Rows[a.row] {
		a.addRow(tick) // first, since its pass over the lanes brings them into the cache for the others
	}
	a.flow.add(tick, a.sums)
	a.meta.add(tick)
}

func (a *averages) addRow(tick *pb.Tick) {
	if market := tick.GetMarket(); market.GetQuotes() != nil {
		a.addQuoted(market)
	} else {
		copy(a.prices, market.GetTrades().GetPrice())
		a.add(Spread, stats.Moments{})
		a.add(RateEstimate, stats.Of(market.GetRateEstimate()))
	}
	a.add(Impact, signedSum(a.sides, a.prices, tick.GetFundamental(), 1, a.start.GetOpeningPrice()))
	if a.start.GetTwin() {
		column.TradePrices(a.twinPrices, tick.GetTwin())
		a.add(Paired, signedSum(a.sides, a.prices, a.twinPrices, -1, 0))
	}
	for _, fit := range a.plan.Fits {
		if slices.Contains(fit.Rows, a.row) {
			a.keep(fit.Name, tick.GetFundamental())
		}
	}
	a.row++
}

// addQuoted counts the trades at each quote, and so takes the spread and the maker's estimate from
// the short table of quotes and not lane by lane.
func (a *averages) addQuoted(market *pb.MarketTick) {
	quotes := market.GetQuotes()
	a.quoted = column.BySide(a.quoted[:0], quotes)
	a.trades = append(a.trades[:0], make([]uint32, len(a.quoted))...)
	a.priceAndCount(column.Levels(quotes.GetLevel()), market.GetTrades().GetBuy())
	a.add(Spread, stats.OfCounts(a.trades, func(i int) float64 { return quotes.Ask[i/2] - quotes.Bid[i/2] }))
	var estimate stats.Moments
	if bySide := [2][]float64{quotes.GetRateAfterSale(), quotes.GetRateAfterBuy()}; len(bySide[0]) > 0 {
		estimate = stats.OfCounts(a.trades, func(i int) float64 { return bySide[i%2][i/2] })
	}
	a.add(RateEstimate, estimate)
}

// priceAndCount fills in a.prices and a.trades, eight lanes at a time.
func (a *averages) priceAndCount(levels []uint16, buy []byte) {
	quoted, trades := a.quoted, a.trades[:len(a.quoted)]
	for from := 0; from+8 <= len(levels); from += 8 {
		l, b, p := (*[8]uint16)(levels[from:]), uint(buy[from/8]), (*[8]float64)(a.prices[from:])
		take := func(lane int, side uint) {
			i := 2*uint(l[lane]) + side&1
			p[lane] = quoted[i]
			trades[i]++
		}
		take(0, b)
		take(1, b>>1)
		take(2, b>>2)
		take(3, b>>3)
		take(4, b>>4)
		take(5, b>>5)
		take(6, b>>6)
		take(7, b>>7)
	}
	for lane := len(levels) &^ 7; lane < len(levels); lane++ {
		i := 2*uint32(levels[lane]) + column.Bit(buy, lane)
		a.prices[lane] = quoted[i]
		trades[i]++
	}
}

// signedSum returns the moments of side × (price + sign × other - origin), without storing that sample.
func signedSum(sides, prices, other []float64, sign, origin float64) stats.Moments {
	prices, other = prices[:len(sides)], other[:len(sides)]
	pivot := sides[0] * (prices[0] + sign*other[0] - origin)
	var sums stats.PowerSums
	for lane, side := range sides {
		sums = sums.Plus(side*(prices[lane]+sign*other[lane]-origin) - pivot)
	}
	return sums.Moments(float64(len(sides)), pivot)
}

func (a *averages) keep(fit string, fundamental []float64) {
	impact, opening := make([]float64, len(a.sides)), a.start.GetOpeningPrice()
	for lane, side := range a.sides {
		impact[lane] = side * (a.prices[lane] + fundamental[lane] - opening)
	}
	a.kept[FitOf(fit, Impact)] = append(a.kept[FitOf(fit, Impact)], impact)
	if a.start.GetTwin() {
		paired := make([]float64, len(a.sides))
		for lane, side := range a.sides {
			paired[lane] = side * (a.prices[lane] - a.twinPrices[lane])
		}
		a.kept[FitOf(fit, Paired)] = append(a.kept[FitOf(fit, Paired)], paired)
	}
}

func (a *averages) finish(end *pb.BatchEnd) *pb.BatchSums {
	for name, columns := range a.kept {
		a.sums.CoMoments[name] = stats.CoMomentsOf(columns)
	}
	a.meta.finish(a.flow.traded, a.sums)
	sample := a.prices
	for _, account := range end.GetAccounts() {
		a.sums.Accounts = append(a.sums.Accounts, account.GetName())
		for lane, fills := range account.GetFills() {
			sample[lane] = float64(fills)
		}
		a.add(Fills, stats.Of(sample))
		for lane, position := range account.GetPosition() {
			sample[lane] = a.sides[lane] * position
		}
		a.add(Position, stats.Of(sample))
		for lane, position := range account.GetPosition() {
			value := end.GetFundamental()[lane] + a.sides[lane]*a.start.GetTheta()
			sample[lane] = account.GetCash()[lane] + position*value
		}
		a.add(Profit, stats.Of(sample))
	}
	return a.sums.Message()
}
