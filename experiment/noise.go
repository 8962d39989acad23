package experiment

import (
	"cmp"
	"slices"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Noise is the background order flow. A member that is zero takes its default.
type Noise struct {
	// Kind is "unit" in the sequential mechanism. In the batch mechanism it is "gaussian", "student",
	// "stable", "short-memory", "long-memory" or "mean-reverting". In either it may be "tape".
	Kind  string
	Scale float64 // the size of a tick's volume
	Tail  float64 // of student and stable
	Time  float64 // of short-memory and mean-reverting, in ticks
	Eta   float64 // of long-memory
	// Path is the folder of the imported tape, for "tape". A run fills in the Checksum of its orders,
	// and refuses a tape that does not have one which is given.
	Path, Checksum string
}

var volumeNoises = []string{"gaussian", "student", "stable", "short-memory", "long-memory", "mean-reverting"}

var noiseDefaults = map[string]Noise{
	"gaussian":       {Scale: 1},
	"student":        {Scale: 1, Tail: 3},
	"stable":         {Scale: 1, Tail: 1.5},
	"short-memory":   {Scale: 1, Time: 5},
	"long-memory":    {Scale: 1, Eta: 0.5},
	"mean-reverting": {Scale: 1, Time: 50},
}

func (e Experiment) defaultNoiseKind() string {
	if e.inBatch() {
		return "gaussian"
	}
	return "unit"
}

// filled takes what is missing from another noise, as far as their kinds have it in common.
func (n Noise) filled(like Noise) Noise {
	if n.Kind = cmp.Or(n.Kind, like.Kind); n.Kind != like.Kind {
		like = Noise{Scale: like.Scale}
	}
	byDefault := noiseDefaults[n.Kind]
	n.Scale, n.Tail = cmp.Or(n.Scale, like.Scale, byDefault.Scale), cmp.Or(n.Tail, like.Tail, byDefault.Tail)
	n.Time, n.Eta = cmp.Or(n.Time, like.Time, byDefault.Time), cmp.Or(n.Eta, like.Eta, byDefault.Eta)
	return n
}

func (e *Experiment) noiseKind() string { return cmp.Or(e.Noise.Kind, e.defaultNoiseKind()) }

func (e *Experiment) noiseKeys() []key {
	return append(e.Noise.keys("noise.", e.noiseKind(), slices.Concat([]string{"unit"}, volumeNoises, []string{tapeNoise})), e.realFlowKeys()...)
}

func (e *Experiment) assumedNoiseKeys() []key {
	keys := e.Maker.Noise.keys("maker.noise.", cmp.Or(e.Maker.Noise.Kind, e.noiseKind()), slices.Concat(volumeNoises, []string{tapeNoise}))
	for i := range keys {
		keys[i].needs = slices.Concat(when(is("market.mechanism", e.Market.Mechanism, "batch")), keys[i].needs)
	}
	return keys
}

func (n *Noise) keys(prefix, kind string, kinds []string) []key {
	of := func(kinds ...string) []condition { return when(is(prefix+"kind", kind, kinds...)) }
	return []key{
		{name: prefix + "kind", field: choiceField(&n.Kind, kinds...), optional: true},
		{name: prefix + "scale", field: numberField(&n.Scale, 1/maxScale, maxScale), optional: true, needs: of(volumeNoises...)},
		{name: prefix + "tail", field: positiveField(&n.Tail, 1e6), optional: true, needs: of("student", "stable")},
		{name: prefix + "time", field: numberField(&n.Time, 1e-3, maxScale), optional: true, needs: of("short-memory", "mean-reverting")},
		{name: prefix + "eta", field: numberField(&n.Eta, 0.01, 10), optional: true, needs: of("long-memory")},
	}
}

func (b *builder) checkNoise() {
	e := b.experiment.filled()
	switch {
	case e.inBatch() && e.Noise.Kind == "unit":
		b.contradict("noise.kind", "must be a law of volumes, such as gaussian, in the batch mechanism", "market.mechanism")
	case !e.inBatch() && e.Noise.Kind != "unit" && e.Noise.Kind != tapeNoise:
		b.contradict("noise.kind", "must be unit or tape in the sequential mechanism, which trades one unit a tick", "market.mechanism")
	case b.checkTail("noise.", e.Noise):
		b.checkTail("maker.noise.", e.Maker.Noise)
	}
}

func (b *builder) checkTail(prefix string, n Noise) bool {
	switch {
	case n.Kind == "student" && n.Tail <= 2:
		b.contradict(prefix+"tail", "must be above 2 for a student law to have a variance", prefix+"kind")
	case n.Kind == "stable" && (n.Tail < 0.5 || n.Tail > 2):
		b.contradict(prefix+"tail", "must be from 0.5 to 2 for a stable law", prefix+"kind")
	default:
		return true
	}
	return false
}

func (n Noise) spec() *pb.NoiseSpec {
	return &pb.NoiseSpec{Kind: enumValue[pb.NoiseKind](pb.NoiseKind_value, "NOISE_KIND", n.Kind), Scale: n.Scale, Tail: n.Tail, Time: n.Time, Eta: n.Eta}
}
