package cost

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/flow"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	minPastOrders = 10 // to fit to, and to score on
	// Orders of a like size and length share a run. There are at most this many such groups.
	maxGroups = 12
	// A model is scored if it has an answer for this share of the orders.
	minAnswered = 0.8
	// steadyingOrders of the market are added to each order's length, so that the shortest do not get all the weight.
	steadyingOrders = 10
)

// past is one of the user's orders.
type past struct {
	flow.Execution
	impact, weight float64 // the weight is one over the variance that the price has anyway
	lasts          time.Duration
	predicted      []measure.Estimate // by model, if it was scored
}

// fit is the square-root law's prefactor.
type fit struct {
	y      measure.Estimate
	orders int
}

// score is how a model did on the later orders.
type score struct {
	name    string
	ratio   measure.Estimate // of their impact to the model's
	rmse    float64
	isWorse bool // clearly, than the best
	note    string
}

func (s score) fits() bool { return s.ratio.Holds(1) && s.ratio.Low > 0 }

// scoring tests the models out of sample: they learn from the tape and the orders before an instant.
type scoring struct {
	split           time.Time
	earlier, scored int
	scores          []score // by model
	best            int
}

// prefers reports whether a model fits, and did clearly better than the square-root law.
func (s *scoring) prefers(name string) bool {
	return s != nil && s.scores[s.best].name == name && s.scores[s.best].fits() && s.scores[0].isWorse
}

// readPast also fits Y to all the orders.
func (m *market) readPast(ctx context.Context) error {
	executions, err := m.flow.ReadExecutions(ctx, m.options.Executions, m.summary.Symbol, m.options.Table, m.options.MetaPause)
	gap := m.flow.MeanGap()
	for _, e := range executions {
		lasts := max(time.Duration(e.Last-e.First), gap, shortestOrder)
		m.past = append(m.past, past{Execution: e, impact: e.Move(e.End - e.Start), lasts: lasts, weight: 1 / (lasts + steadyingOrders*gap).Seconds()})
	}
	if m.fitted = m.fitY(m.past); m.fitted == nil && len(m.past) >= minPastOrders && math.IsNaN(m.options.Y) {
		m.warn("your %d orders show no clear impact beside the price's own moves, so Y is not fitted to them", len(m.past))
	}
	return err
}

// score returns nil, with a warning, if the orders are too few.
func (m *market) score(ctx context.Context) (*scoring, error) {
	orders := m.past
	split, later := orders[len(orders)/2].First, orders[len(orders)/2:]
	earlier := slices.DeleteFunc(slices.Clone(orders), func(p past) bool { return p.Last >= split })
	before := m.on(m.flow.Cut(func(open marketdata.Span) []marketdata.Span {
		return []marketdata.Span{{From: open.From, To: min(open.To, split)}}
	}))
	if len(earlier) < minPastOrders || before.flow.Orders < minOrders || !(before.perRootSize().Value > 0) {
		m.warn("the models are not scored: %s has %s on the tape, and a test out of sample needs %d that end before %d others begin",
			m.executionsName(), words.Plural(len(orders), "order"), minPastOrders, minPastOrders)
		return nil, nil
	}
	before.fitted = before.fitY(earlier)
	if err := before.predict(ctx, later); err != nil {
		return nil, err
	}
	s := &scoring{split: time.Unix(0, split).UTC(), earlier: len(earlier)}
	s.judge(later)
	return s, nil
}

func (m *market) fitY(orders []past) *fit {
	unit := m.perRootSize().Value
	y := ratioTo(orders, func(p past) float64 { return unit * math.Sqrt(p.Size) })
	if len(orders) < minPastOrders || !(y.Low > 0) {
		return nil
	}
	return &fit{y, len(orders)}
}

// ratioTo fits impact = ratio × x by weighted least squares. Its error holds whatever the orders' own
// variances are (MacKinnon and White's HC3), and is widened by Student's quantile.
func ratioTo(orders []past, x func(past) float64) measure.Estimate {
	var xx, xy, squares float64
	for _, p := range orders {
		xx, xy = xx+p.weight*x(p)*x(p), xy+p.weight*x(p)*p.impact
	}
	for _, p := range orders {
		squares += math.Pow(p.weight*x(p)*(p.impact-xy/xx*x(p))/(xx-p.weight*x(p)*x(p)), 2)
	}
	return normal(xy/xx, math.Sqrt(squares)*student(len(orders))/stats.Z95)
}

func student(count int) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: float64(max(1, count-1))}.Quantile(0.975)
}

// predict gives each order every model's peak. A run is made for a group, and scaled to each size in it.
func (m *market) predict(ctx context.Context, orders []past) error {
	for _, group := range groups(orders) {
		var logSize, logLength float64
		for _, p := range group {
			logSize, logLength = logSize+math.Log(p.Size)/float64(len(group)), logLength+math.Log(float64(p.lasts))/float64(len(group))
		}
		middle := order{math.Exp(logSize), time.Duration(math.Exp(logLength)), constant}
		for _, by := range models {
			var q quote
			for i, p := range group {
				o := middle
				if !by.runs {
					o.size = p.Size
				}
				if i == 0 || !by.runs {
					var err error
					if q, err = m.quote(ctx, by, o); err != nil {
						return err
					}
				}
				p.predicted = append(p.predicted, scaled(q.peak, math.Pow(p.Size/o.size, by.power)))
			}
		}
	}
	return nil
}

// groups bins the orders by size and by length, by factors of two or else as finely as maxGroups allows.
func groups(orders []past) (all [][]*past) {
	for octaves := 1.0; ; octaves *= 1.5 {
		numbers := map[[2]float64]int{}
		all = nil
		for i, p := range orders {
			bin := [2]float64{math.Floor(math.Log2(p.Size) / octaves), math.Floor(math.Log2(p.lasts.Seconds()) / octaves)}
			if _, seen := numbers[bin]; !seen {
				numbers[bin], all = len(all), append(all, nil)
			}
			all[numbers[bin]] = append(all[numbers[bin]], &orders[i])
		}
		if len(all) <= maxGroups {
			return all
		}
	}
}

// judge scores the models on the orders for which they all have an answer.
func (s *scoring) judge(later []past) {
	common := slices.Clone(later)
	for i, by := range models {
		lacks := func(p past) bool { return !p.predicted[i].Known() }
		one := score{name: by.name, ratio: measure.Unknown(), rmse: math.NaN()}
		if answered := len(slices.DeleteFunc(slices.Clone(later), lacks)); float64(answered) < minAnswered*float64(len(later)) {
			one.note = fmt.Sprintf("it has an answer for %d of the %d later orders", answered, len(later))
		} else {
			common = slices.DeleteFunc(common, lacks)
		}
		s.scores = append(s.scores, one)
	}
	s.scored = len(common)
	misses := make([][]float64, len(models)) // weighted squares
	for i := range s.scores {
		one := &s.scores[i]
		if one.note != "" {
			continue
		}
		var weights, size, doubt float64
		for _, p := range common {
			predicted := p.predicted[i]
			miss := p.impact - predicted.Value
			misses[i] = append(misses[i], p.weight*miss*miss)
			weights, size, doubt = weights+p.weight, size+p.weight*math.Abs(predicted.Value), doubt+p.weight*zeroIfUnknown(predicted.SE)
		}
		// The model's own error counts too, or a right one would often be refused for what it learnt by chance.
		ratio := ratioTo(common, func(p past) float64 { return p.predicted[i].Value })
		one.ratio, one.rmse = normal(ratio.Value, math.Hypot(ratio.SE, ratio.Value*doubt/size)), math.Sqrt(floats.Sum(misses[i])/weights)
		if one.rmse < s.scores[s.best].rmse {
			s.best = i
		}
	}
	for i, miss := range misses {
		if miss != nil && i != s.best {
			mean, deviation := stat.MeanStdDev(floats.SubTo(make([]float64, len(miss)), miss, misses[s.best]), nil)
			s.scores[i].isWorse = mean > student(len(miss))*stat.StdErr(deviation, float64(len(miss)))
		}
	}
}

// verdict says which model fits.
func (s *scoring) verdict() string {
	best := s.scores[s.best]
	var alike []string
	for i, one := range s.scores {
		if i != s.best && one.note == "" && !one.isWorse {
			alike = append(alike, one.name)
		}
	}
	text := fmt.Sprintf("The models learnt from the tape and your %d orders before %s, and were scored on %d later ones. ", s.earlier, s.split.Format("2006-01-02 15:04:05 MST"), s.scored)
	switch {
	case !(best.ratio.Low > 0):
		return text + "The data is too thin to say which fits: those show no clear impact by the model that comes nearest."
	case best.fits():
		text += fmt.Sprintf("%s fits best: their impact was %v times its peak.", best.name, best.ratio)
	default:
		text += fmt.Sprintf("%s comes nearest, but does not fit: their impact was %v times its peak.", best.name, best.ratio)
	}
	if alike != nil {
		text += fmt.Sprintf(" They are too few to tell it from %s.", words.Or(alike))
	}
	return text
}

func (s score) verdict() string {
	switch {
	case s.isWorse:
		return "clearly worse than the best"
	case s.fits():
		return "fits"
	case s.ratio.Holds(1):
		return "too noisy to tell"
	}
	return cmp.Or(s.note, "does not fit")
}
