package marketmaker

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// unitFilter prices units for the change-point maker. A trade x = ±1 has the likelihood 1 + xv at the
// signed rate v, so the belief's first moments in v give both quotes before the trade is known.
type unitFilter struct {
	*filter
	likelihoods [2][]float64 // of a trade against the meta-order's side, and of one with it
	byRate      []float64    // the weights times the rates, and then times their squares
	meanRate    float64      // under the prior
	next        [][2]total   // each lane's totals after a sale and after a buy
	quotes      pb.Quotes
}

func (changePoint) unitPricer(spec *pb.MakerSpec, lanes int) (unitPricer, error) {
	f, err := newFilter(spec, lanes)
	if err != nil {
		return nil, err
	}
	u := &unitFilter{filter: f, byRate: slices.Concat(f.moments(1), f.moments(2)), meanRate: 2 * floats.Sum(f.moments(1)), next: make([][2]total, lanes)}
	for _, rate := range f.rates {
		u.likelihoods[0], u.likelihoods[1] = append(u.likelihoods[0], 1-rate), append(u.likelihoods[1], 1+rate)
	}
	q := &u.quotes
	q.Bid, q.Ask, q.Level = make([]float64, lanes), make([]float64, lanes), make([]byte, 2*lanes)
	q.RateAfterSale, q.RateAfterBuy = make([]float64, lanes), make([]float64, lanes)
	noTrade := slices.Repeat([]float64{1}, len(f.rates))
	for lane := range lanes {
		column.Levels(q.GetLevel())[lane] = uint16(lane)
		buy, sell := u.update(lane, 0, noTrade, noTrade, u.byRate)
		u.price(lane, 0, buy, sell)
	}
	return u, nil
}

func (u *unitFilter) observe(tick int, bought []byte) {
	ending := u.endingBefore(tick)
	for lane := range u.totals {
		side := column.Bit(bought, lane)
		buy, sell := u.update(lane, ending, u.likelihoods[side], u.likelihoods[1-side], u.byRate)
		u.totals[lane] = u.next[lane][side]
		if u.totals[lane].hasDrifted() {
			factor := u.normalise(lane)
			buy, sell = buy.times(factor), sell.times(factor)
		}
		u.price(lane, u.endingFor, buy, sell)
	}
}

// price quotes a lane's next trade, before which its order ends at those odds.
func (u *unitFilter) price(lane int, ending float64, buy, sell weighed) {
	t := u.totals[lane]
	renewed := ending * t.odds * u.meanRate
	odds, oddsPerTrade := (1+ending)*t.odds, buy.odds-sell.odds
	sum, sumPerTrade := (1+ending)*t.sum, buy.sum-sell.sum+renewed
	rate, ratePerTrade := buy.odds+sell.odds+renewed, buy.second-sell.second
	down, up := total{odds - oddsPerTrade, sum - sumPerTrade}, total{odds + oddsPerTrade, sum + sumPerTrade}
	u.next[lane] = [2]total{down, up}
	q, perDown, perUp := &u.quotes, 1/down.odds, 1/up.odds
	q.Bid[lane], q.RateAfterSale[lane] = u.theta*down.sum*perDown, (rate-ratePerTrade)*perDown
	q.Ask[lane], q.RateAfterBuy[lane] = u.theta*up.sum*perUp, (rate+ratePerTrade)*perUp
}

func (u *unitFilter) quote(tick int) (*pb.Quotes, error) { return &u.quotes, u.checkHorizon(tick) }
