package spec

import (
	"cmp"
	"slices"

	"github.com/impactsim/impactsim/agents/noise"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Noise is the background order flow. A member that is zero takes its default.
type Noise struct {
	// Kind is "unit" in the sequential mechanism. In the batch mechanism it is "gaussian", "student",
	// "stable", "short-memory", "long-memory" or "mean-reverting". In either it may be "crowd" or "tape".
	// In a book it is "unit", "crowd", "zero-intelligence", "cont-stoikov-talreja" or "tape".
	Kind    string
	Scale   float64 // the size of a tick's volume
	Tail    float64 // of student, stable and crowd
	Time    float64 // of short-memory and mean-reverting, in ticks
	Eta     float64 // of long-memory
	Traders int     // of crowd
	// Herding, from -1 to 1, is how far a crowd's new orders lean to the meta-order's side while it lasts.
	Herding float64
	// Path is the folder of the imported tape, for "tape". A run fills in the Checksum of its orders,
	// and refuses a tape that does not have one which is given.
	Path, Checksum string
	// TickSeconds is how much of that tape's time a tick lasts. In the batch mechanism 0 makes a tick one order.
	TickSeconds float64
	// Hours keeps a part of each of its days, such as "09:30-16:00 America/New_York". It needs ticks of time.
	Hours string
	// The rates of zero-intelligence, per tick: limit orders at each price of a side, market orders
	// on each side, and the cancellation of each resting order.
	LimitRate, MarketRate, CancelRate float64
	Minutes                           float64 // that a tick of cont-stoikov-talreja stands for
	Levels                            int     // of those two: how many steps from the opposite quote limit orders reach
}

// noiseLaws are by their names in the file.
var noiseLaws = func() map[string]noise.Law {
	laws := map[string]noise.Law{}
	for _, law := range noise.Laws() {
		laws[enumName(law.Defaults.GetKind())] = law
	}
	return laws
}()

const crowdNoise = "crowd"

var noiseNames = enumNames[pb.NoiseKind]()

func noiseKinds(wanted func(noise.Law) bool) []string {
	return slices.DeleteFunc(slices.Clone(noiseNames), func(name string) bool { return !wanted(noiseLaws[name]) })
}

// filled takes what is missing from another noise, as far as their kinds have it in common.
func (n Noise) filled(like Noise) Noise {
	if n.Kind = cmp.Or(n.Kind, like.Kind); n.Kind != like.Kind {
		like = Noise{Scale: like.Scale}
	}
	byDefault := noiseLaws[n.Kind].Defaults
	n.Scale, n.Tail = cmp.Or(n.Scale, like.Scale, byDefault.GetScale()), cmp.Or(n.Tail, like.Tail, byDefault.GetTail())
	n.Time, n.Eta = cmp.Or(n.Time, like.Time, byDefault.GetTime()), cmp.Or(n.Eta, like.Eta, byDefault.GetEta())
	n.Traders = cmp.Or(n.Traders, like.Traders, int(byDefault.GetTraders()))
	n.LimitRate, n.MarketRate = cmp.Or(n.LimitRate, byDefault.GetLimitRate()), cmp.Or(n.MarketRate, byDefault.GetMarketRate())
	n.CancelRate, n.Minutes = cmp.Or(n.CancelRate, byDefault.GetCancelRate()), cmp.Or(n.Minutes, byDefault.GetMinutes())
	n.Levels = cmp.Or(n.Levels, int(byDefault.GetLevels()))
	return n
}

func (e *Experiment) noiseKind() string { return cmp.Or(e.Noise.Kind, e.defaultNoiseKind()) }

// assumedNoiseKind is by default the true one. A maker that looks for meta-orders in a crowd or in a
// real tape takes what is left for independent volumes.
func (e *Experiment) assumedNoiseKind() string {
	kind := e.noiseKind()
	if e.Maker.takes("lifetime").holds && (kind == crowdNoise || kind == tapeNoise) {
		kind = "gaussian"
	}
	return cmp.Or(e.Maker.Noise.Kind, kind)
}

func (e *Experiment) noiseKeys() []key {
	herding := key{name: "noise.herding", field: numberField(&e.Noise.Herding, -1, 1), needs: when(is("noise.kind", e.noiseKind(), crowdNoise))}
	return slices.Concat(e.Noise.keys("noise.", e.noiseKind(), noiseNames), []key{herding}, e.Noise.queueKeys(e.noiseKind()), e.realFlowKeys())
}

func (e *Experiment) assumedNoiseKeys() []key {
	keys := e.Maker.Noise.keys("maker.noise.", e.assumedNoiseKind(), noiseKinds(func(law noise.Law) bool { return law.Volumes }))
	for i := range keys {
		keys[i].needs = slices.Concat(when(e.assumesNoise()), keys[i].needs)
	}
	return keys
}

func (n *Noise) keys(prefix, kind string, kinds []string) []key {
	// A law takes the parameters for which it has a default.
	takenBy := func(parameter func(*pb.NoiseSpec) float64) []condition {
		return when(is(prefix+"kind", kind, noiseKinds(func(law noise.Law) bool { return parameter(law.Defaults) != 0 })...))
	}
	return []key{
		{name: prefix + "kind", field: choiceField(&n.Kind, kinds...), optional: true},
		{name: prefix + "scale", field: numberField(&n.Scale, 1/maxScale, maxScale), optional: true, needs: takenBy((*pb.NoiseSpec).GetScale)},
		{name: prefix + "tail", field: positiveField(&n.Tail, 1e6), optional: true, needs: takenBy((*pb.NoiseSpec).GetTail)},
		{name: prefix + "time", field: numberField(&n.Time, 1e-3, maxScale), optional: true, needs: takenBy((*pb.NoiseSpec).GetTime)},
		{name: prefix + "eta", field: numberField(&n.Eta, 0.01, 10), optional: true, needs: takenBy((*pb.NoiseSpec).GetEta)},
		{
			name: prefix + "traders", field: countField(&n.Traders, 1, noise.MaxTraders), optional: true,
			needs: takenBy(func(spec *pb.NoiseSpec) float64 { return float64(spec.GetTraders()) }),
		},
	}
}

// queueKeys are those of a background that sends limit orders.
func (n *Noise) queueKeys(kind string) []key {
	const zero, measured = "zero-intelligence", "cont-stoikov-talreja"
	rate := func(name string, member *float64, of string) key {
		return key{name: name, field: numberField(member, 1/maxScale, noise.MaxOrdersPerTick), optional: true, needs: when(is("noise.kind", kind, of))}
	}
	return []key{
		rate("noise.limit_rate", &n.LimitRate, zero), rate("noise.market_rate", &n.MarketRate, zero), rate("noise.cancel_rate", &n.CancelRate, zero),
		rate("noise.minutes", &n.Minutes, measured),
		{name: "noise.levels", field: countField(&n.Levels, 1, noise.MaxLevels), optional: true, needs: when(is("noise.kind", kind, zero, measured))},
	}
}

func (b *builder) checkNoise() {
	e := b.experiment.filled()
	b.checkedBy("noise.", noise.Check(e.Noise.spec()))
	if e.Maker.Noise.Herding != 0 {
		b.refuse(origin{}, "the maker's noise has no herding, since the maker is not told of the meta-order")
	}
	if b.problems == nil {
		b.checkedBy("maker.noise.", noise.Check(e.Maker.Noise.spec()))
	}
}

func (n Noise) spec() *pb.NoiseSpec {
	return &pb.NoiseSpec{
		Kind: enumValue[pb.NoiseKind](n.Kind), Scale: n.Scale, Tail: n.Tail, Time: n.Time, Eta: n.Eta, Traders: uint32(n.Traders), Herding: n.Herding,
		LimitRate: n.LimitRate, MarketRate: n.MarketRate, CancelRate: n.CancelRate, Minutes: n.Minutes, Levels: uint32(n.Levels),
	}
}
