// Package cost is impactsim cost: what one order would cost in the market of a real tape, by four
// models side by side. It imports, measures and runs through the packages that do so for the other commands.
package cost

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/impactsim/impactsim/internal/marketdata/measure"
)

// The models' names.
const (
	squareRoot = "square-root"
	measured   = "measured"
	simulated  = "simulated"
	book       = "book"
)

// order is a meta-order, in the tape's units.
type order struct {
	size     float64
	over     time.Duration
	schedule string // constant, frontLoaded or almgrenChriss
}

// answer is one model's, in basis points.
type answer struct {
	peak, cost measure.Estimate // cost is the mean price paid, less the price had the order not been there
	assumption string
	note       string // why a number or an interval is missing
	warnings   []string
	saturated  bool   // a larger order would cost more than the model can show
	file       string // the experiment that was run, but for its noise.path
	risk       *risk  // where the model has one of its own
}

func absent(format string, args ...any) answer {
	return answer{peak: measure.Unknown(), cost: measure.Unknown(), note: fmt.Sprintf(format, args...)}
}

type model struct {
	name       string
	price      func(*market, context.Context, order) (answer, error)
	power      float64 // of size, as which its peak grows while the order is small
	runs       bool    // an experiment, so it takes a schedule, and time
	paysSpread bool    // within its cost
}

var models = []model{
	{name: squareRoot, price: (*market).bySquareRoot, power: 0.5},
	{name: measured, price: (*market).byMeasurement, power: 1},
	{name: simulated, price: (*market).bySimulation, power: 0.5, runs: true},
	{name: book, price: (*market).byBook, power: 1, runs: true, paysSpread: true},
}

// quote is a model's answer for an order.
type quote struct {
	model
	order
	answer
	total measure.Estimate // with half the spread, and the fees
}

// Result is everything that was worked out.
type Result struct {
	Warnings []string

	sources  []string // as they were given
	tapePath string   // for the experiments that are saved

	market *market
	order  order
	quotes []quote // by model
	lead   int     // the one that the answer quotes first

	bySize, byDuration []quote
	deviations         map[time.Duration]float64 // of the cost, by duration
	schedules          []schedule
	frontier           []schedule // Almgren-Chriss, by urgency
	checks             []check
	calibrated         string // the experiment that was checked
	scoring            *scoring
}

var (
	sizeFactors     = []float64{1.0 / 16, 1.0 / 4, 1, 4, 16}
	durationFactors = []float64{1.0 / 4, 1.0 / 2, 1, 2, 4}
)

// answerFor works out all but the comparisons with other orders.
func answerFor(ctx context.Context, m *market) (r *Result, err error) {
	r = &Result{market: m, order: order{m.size(), m.options.over, constant}}
	if m.past != nil {
		if r.scoring, err = m.score(ctx); err != nil {
			return nil, err
		}
	}
	if r.calibrated, r.checks, err = m.checkCalibration(ctx, r.order.over); err != nil {
		return nil, err
	}
	for i, model := range models {
		q, err := m.quote(ctx, model, r.order)
		if err != nil {
			return nil, err
		}
		if r.quotes = append(r.quotes, q); r.scoring.prefers(q.name) && q.total.Known() {
			r.lead = i
		}
	}
	r.Warnings = slices.Concat(m.flow.Warnings, r.doubts())
	return r, nil
}

// compare prices other sizes, durations and schedules.
func (r *Result) compare(ctx context.Context) error {
	var sizes, durations []order
	for _, factor := range sizeFactors {
		sizes = append(sizes, order{r.order.size * factor, r.order.over, constant})
	}
	r.deviations = map[time.Duration]float64{}
	for _, factor := range durationFactors {
		if over := time.Duration(float64(r.order.over) * factor); r.market.flow.Disjoint(over) >= minWindows {
			o := order{r.order.size, over, constant}
			durations, r.deviations[over] = append(durations, o), r.market.work(o, steadily).deviation
		}
	}
	var err error
	if r.bySize, err = r.quoteAll(ctx, sizes); err != nil {
		return err
	}
	if r.byDuration, err = r.quoteAll(ctx, durations); err != nil {
		return err
	}
	return r.compareSchedules(ctx)
}

func (r *Result) quoteAll(ctx context.Context, orders []order) (quotes []quote, err error) {
	for _, o := range orders {
		for _, q := range r.quotes {
			if o != r.order {
				if q, err = r.market.another(ctx, q, o); err != nil {
					return nil, err
				}
			}
			quotes = append(quotes, q)
		}
	}
	return quotes, nil
}

func (m *market) quote(ctx context.Context, by model, o order) (quote, error) {
	if ctx.Err() != nil {
		return quote{}, context.Cause(ctx)
	}
	a, err := by.price(m, ctx, o)
	return quote{by, o, a, m.total(a.cost, by.paysSpread)}, err
}

func (m *market) total(cost measure.Estimate, paysSpread bool) measure.Estimate {
	if paysSpread {
		return normal(cost.Value+m.options.Fee, cost.SE)
	}
	return normal(cost.Value+m.spread.Value/2+m.options.Fee, math.Hypot(cost.SE, m.spread.SE/2))
}
