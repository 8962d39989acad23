package spec

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/agents/executor"
	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Executor is the meta-order.
type Executor struct {
	Side         string  // "buy", "sell", or "random", which buys with the maker's ProbBuy
	Rate         float64 // the chance of a child order at each tick; in the batch mechanism, its volume
	RateDraw     Draw    // in place of Rate, if it has a law
	Duration     int     // in ticks; 0 is the default
	DurationDraw Draw    // in place of Duration, if it has a law
	Size         float64 // if it is not 0: trade until this much is filled; with a Duration or a curved Schedule, spread it over that
	After        string  // "stop", or "reverse" until the episode ends
	Schedule     string  // "constant", "front-loaded" or "almgren-chriss"
	Urgency      float64 // of the Almgren-Chriss schedule; 0 is the default
	Legs         []Leg   // in place of a rate, a duration and a schedule
	Start        int     // the tick of its first chance to trade; 0 is 1
	StartDraw    Draw    // in place of Start, if it has a law
	Style        string  // in a book: "market", which is the default, or "passive"
	Patience     int     // the ticks for which a passive child order rests before it crosses; 0 is the default
}

// Draw is the law of a number that each episode draws for itself.
type Draw struct {
	Law      string // "uniform", "log-uniform" or "power"
	Min, Max float64
	Exponent float64 // the power law's density is proportional to x^(-Exponent)
}

// Leg is a stretch of a meta-order. A negative rate trades against the meta-order's side.
type Leg struct {
	Ticks int
	Rate  float64
}

const (
	defaultDuration = 400
	defaultUrgency  = 2
	maxLegs         = 10_000
)

func (x Executor) filled(ticks int) Executor {
	if x.DurationDraw.Law == "" && x.Size == 0 && len(x.Legs) == 0 {
		x.Duration = cmp.Or(x.Duration, max(1, min(ticks-x.lastStart()+1, defaultDuration)))
	}
	if x.Schedule == "almgren-chriss" {
		x.Urgency = cmp.Or(x.Urgency, defaultUrgency)
	}
	return x
}

func (e *Experiment) executorKeys() []key {
	x := &e.Executor
	noLegs, noSize := absent("executor.legs", len(x.Legs) == 0), absent("executor.size", x.Size == 0)
	rateIsFree := condition{key: "executor.duration", holds: x.Size == 0 || x.Duration == 0, words: "executor.size and executor.duration do not set it"}
	return slices.Concat(
		[]key{
			{name: "executor.side", field: choiceField(&x.Side, "random", "buy", "sell")},
			{name: "executor.rate", field: e.rateField(), needs: when(noLegs, rateIsFree, absent("executor.rate.law", x.RateDraw.Law == ""))},
		},
		x.RateDraw.keys("executor.rate.", 0, maxScale, noLegs, rateIsFree),
		[]key{{
			name: "executor.duration", field: countField(&x.Duration, 1, tape.MaxTicks), optional: true,
			needs: when(noLegs, absent("executor.duration.law", x.DurationDraw.Law == "")),
		}},
		x.DurationDraw.keys("executor.duration.", 1, tape.MaxTicks, noLegs, noSize),
		[]key{
			{name: "executor.size", field: positiveField(&x.Size, maxScale*tape.MaxTicks), optional: true, needs: when(noLegs)},
			{name: "executor.after", field: choiceField(&x.After, "stop", "reverse")},
			{
				name: "executor.schedule", field: choiceField(&x.Schedule, "constant", "front-loaded", "almgren-chriss"),
				needs: when(noLegs), harmless: true,
			},
			{
				name: "executor.urgency", field: numberField(&x.Urgency, 1e-3, 1000), optional: true,
				needs: when(is("executor.schedule", x.Schedule, "almgren-chriss")),
			},
			{name: "executor.legs", field: legsField(&x.Legs), optional: true},
			{name: "executor.start", field: countField(&x.Start, 1, tape.MaxTicks), optional: true, needs: when(absent("executor.start.law", x.StartDraw.Law == ""))},
		},
		x.StartDraw.keys("executor.start.", 1, tape.MaxTicks))
}

// lastStart is the latest tick at which a meta-order may start.
func (x Executor) lastStart() int { return max(1, x.Start, int(math.Round(x.StartDraw.Max))) }

// span is how many ticks every episode has from the start of its meta-order.
func (e Experiment) span() int { return e.Ticks - e.Executor.lastStart() + 1 }

// rateField checks the sequential mechanism's bound later, since the mechanism may be given later.
func (e *Experiment) rateField() field {
	f := numberField(&e.Executor.Rate, 0, maxScale)
	f.allowed = "a number from 0 to 1 (in the batch mechanism, to 1e+09), or a law with min and max"
	return f
}

func (d *Draw) keys(prefix string, least, most float64, needs ...condition) []key {
	drawn := slices.Concat(needs, when(given(prefix+"law", d.Law != "")))
	return []key{
		{name: prefix + "law", field: choiceField(&d.Law, "uniform", "log-uniform", "power"), optional: true, needs: needs},
		{name: prefix + "min", field: numberField(&d.Min, least, most), optional: true, needs: drawn},
		{name: prefix + "max", field: numberField(&d.Max, least, most), optional: true, needs: drawn},
		{name: prefix + "exponent", field: numberField(&d.Exponent, -100, 100), optional: true, needs: append(drawn, is(prefix+"law", d.Law, "power"))},
	}
}

func (l *Leg) keys() []key {
	return []key{
		{name: "ticks", field: countField(&l.Ticks, 1, tape.MaxTicks)},
		{name: "rate", field: numberField(&l.Rate, -maxScale, maxScale)},
	}
}

func legsField(member *[]Leg) field {
	read := func(node *document.Node) (legs []Leg, ok bool) {
		for _, item := range node.Items {
			var leg Leg
			for _, k := range leg.keys() {
				i := slices.IndexFunc(item.Entries, func(entry document.Entry) bool { return entry.Key == k.name })
				if i < 0 || len(item.Entries) != 2 || !k.read(item.Entries[i].Value) {
					return nil, false
				}
			}
			legs = append(legs, leg)
		}
		return legs, node.Kind == document.List
	}
	valid := func(legs []Leg) bool {
		return len(legs) <= maxLegs && !slices.ContainsFunc(legs, func(leg Leg) bool {
			return slices.ContainsFunc(leg.keys(), func(k key) bool { return !k.valid() })
		})
	}
	return newField(member, "a list of legs, each with ticks and rate, such as [{ticks: 100, rate: 0.05}]", read, valid, func(legs []Leg) string {
		texts := make([]string, len(legs))
		for i, leg := range legs {
			texts[i] = fmt.Sprintf("{ticks: %d, rate: %s}", leg.Ticks, formatNumber(leg.Rate))
		}
		return "[" + strings.Join(texts, ", ") + "]"
	})
}

// extent is the longest and the fastest meta-order, with the keys that say so.
type extent struct {
	longest              int
	fastest              float64
	durationKey, rateKey string
}

func (e Experiment) extent() extent {
	spec := e.executorSpec()
	x := extent{int(math.Round(spec.GetDuration().GetMax())), spec.GetRate().GetMax(), "executor.duration", "executor.rate"}
	if e.Executor.RateDraw.Law != "" {
		x.rateKey += ".max"
	}
	if e.Executor.DurationDraw.Law != "" {
		x.durationKey += ".max"
	}
	if e.Executor.isTimed() && e.Executor.Duration > 0 {
		x.rateKey = "executor.size"
	}
	for _, leg := range e.Executor.Legs {
		x.rateKey, x.durationKey, x.fastest = "executor.legs", "executor.legs", max(x.fastest, math.Abs(leg.Rate))
	}
	return x
}

func (b *builder) checkExecutor() {
	e := b.experiment.filled()
	if !b.checkDraw("executor.rate.", e.Executor.RateDraw) || !b.checkDraw("executor.duration.", e.Executor.DurationDraw) ||
		!b.checkDraw("executor.start.", e.Executor.StartDraw) || !b.checkTimedSize() {
		return
	}
	startKey := "executor.start"
	if e.Executor.StartDraw.Law != "" {
		startKey += ".max"
	}
	switch x := e.extent(); {
	case e.Executor.lastStart() > 1 && e.span() <= 1:
		b.contradict(startKey, "must be before the last tick, to leave time to measure an impact", "ticks")
	case e.Executor.Duration == 0 && e.Executor.isTimed() && x.longest > e.span():
		b.contradict("executor.size", fmt.Sprintf("must be at most what its rate trades in an episode, %.6g", e.Executor.Rate*float64(e.span())), "ticks")
	case x.longest > e.span() && x.longest <= e.Ticks:
		b.contradict(x.durationKey, fmt.Sprintf("must be at most the %d ticks that are left from the start", e.span()), startKey)
	case x.longest > e.Ticks:
		b.contradict(x.durationKey, "must be at most ticks", "ticks")
	case e.Executor.Size > x.fastest*float64(e.span())*(1+1e-9):
		b.contradict("executor.size", fmt.Sprintf("must be at most what its rate trades in an episode, %.6g", x.fastest*float64(e.span())), "ticks")
	case e.Precision > 0 && x.fastest == 0:
		b.contradict("precision", "cannot be reached without a meta-order", x.rateKey)
	}
}

func (b *builder) checkDraw(prefix string, d Draw) bool {
	switch {
	case d.Law == "":
		return true
	case d.Max == 0 || d.Min == 0 && (d.Law != "uniform" || prefix != "executor.rate."):
		b.refuse(b.origins[prefix+"law"], "%slaw needs a min and a max above 0 beside it", prefix)
	case d.Law == "power" && d.Exponent == 0:
		b.refuse(b.origins[prefix+"law"], "%slaw is power, which needs an exponent other than 0 beside it", prefix)
	case d.Min > d.Max:
		b.contradict(prefix+"min", "must be at most the max", prefix+"max")
	default:
		return true
	}
	return false
}

func (d Draw) spec(fixed float64) *pb.Draw {
	if d.Law == "" {
		return &pb.Draw{Law: pb.DrawLaw_DRAW_LAW_FIXED, Min: fixed, Max: fixed}
	}
	return &pb.Draw{Law: enumValue[pb.DrawLaw](d.Law), Min: d.Min, Max: d.Max, Exponent: d.Exponent}
}

// legsInAll returns the legs' length, and the mean size of their rate.
func (x Executor) legsInAll() (ticks int, rate float64) {
	for _, leg := range x.Legs {
		ticks, rate = ticks+leg.Ticks, rate+float64(leg.Ticks)*math.Abs(leg.Rate)
	}
	return ticks, rate / float64(ticks)
}

// typicalRate is the median over episodes of the mean rate.
func (x Executor) typicalRate() float64 {
	if ticks, rate := x.legsInAll(); ticks > 0 {
		return rate
	}
	return executor.Quantile(x.RateDraw.spec(x.byRate().Rate), 0.5)
}

// peakTick is where a typical meta-order ends, counted from its start.
func (e Experiment) peakTick() int {
	end := executor.Quantile(e.executorSpec().GetDuration(), 0.5)
	if e.Executor.byRate().Size > 0 {
		end = math.Ceil(e.Executor.Size/e.Executor.typicalRate() - 1e-6)
	}
	return int(min(max(1, math.Round(end)), float64(e.span())))
}

func (e Experiment) executorSpec() *pb.ExecutorSpec {
	x := e.Executor.byRate()
	spec := &pb.ExecutorSpec{
		ProbBuy:  map[string]float64{"random": e.Maker.ProbBuy, "buy": 1, "sell": 0}[x.Side],
		Rate:     x.RateDraw.spec(x.Rate),
		After:    enumValue[pb.After](x.After),
		Size:     x.Size,
		Schedule: enumValue[pb.Schedule](x.Schedule),
		Urgency:  x.Urgency,
		Patience: uint32(x.Patience),
	}
	if ticks, rate := x.legsInAll(); ticks > 0 {
		spec.Schedule, spec.Rate, spec.Duration = pb.Schedule_SCHEDULE_LEGS, Draw{}.spec(rate), Draw{}.spec(float64(ticks))
	} else if x.Size == 0 {
		spec.Duration = x.DurationDraw.spec(float64(x.Duration))
	}
	if x.lastStart() > 1 {
		spec.Start = x.StartDraw.spec(float64(x.Start))
	}
	for _, leg := range x.Legs {
		spec.Legs = append(spec.Legs, &pb.Leg{Ticks: uint32(leg.Ticks), Rate: leg.Rate})
	}
	return spec
}
