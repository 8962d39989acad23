package experiment

import (
	"cmp"

	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Maker is what the market maker believes.
type Maker struct {
	Kind    string  // "bayes", "known", "plugin-bayes" or "plugin-mle"
	Prior   string  // for the rate: "flat", "cutoff" or "power"
	Cutoff  float64 // of the cutoff prior; 0 is the default
	K       float64 // the power prior is proportional to rate^(K-1); 0 is the default
	Rate    float64 // what a "known" maker is told; 0 is the executor's rate
	ProbBuy float64 // the prior probability that the meta-order buys
	Memory  int     // ticks remembered; 0 is all
	Noise   Noise   // the law that it assumes in the batch mechanism; what is zero is the true one's
}

const (
	defaultCutoff = 0.1
	defaultK      = 0.5
)

// filledMaker needs the noise and the executor filled.
func (e Experiment) filledMaker() Maker {
	m := e.Maker
	switch {
	case m.Kind == "known":
		m.Rate = cmp.Or(m.Rate, e.Executor.typicalRate())
	case m.Prior == "cutoff":
		m.Cutoff = cmp.Or(m.Cutoff, defaultCutoff)
	case m.Prior == "power":
		m.K = cmp.Or(m.K, defaultK)
	}
	if e.inBatch() {
		m.Noise = m.Noise.filled(e.Noise)
	}
	return m
}

func (e *Experiment) makerKeys() []key {
	m := &e.Maker
	hasPrior := is("maker.kind", m.Kind, "bayes", "plugin-bayes")
	return append([]key{
		{name: "maker.kind", field: choiceField(&m.Kind, "bayes", "known", "plugin-bayes", "plugin-mle")},
		{name: "maker.prior", field: choiceField(&m.Prior, "flat", "cutoff", "power"), needs: when(hasPrior), harmless: true},
		{name: "maker.cutoff", field: positiveField(&m.Cutoff, 1), optional: true, needs: when(hasPrior, is("maker.prior", m.Prior, "cutoff"))},
		{name: "maker.k", field: positiveField(&m.K, 1000), optional: true, needs: when(hasPrior, is("maker.prior", m.Prior, "power"))},
		{name: "maker.rate", field: positiveField(&m.Rate, maxScale), optional: true, needs: when(is("maker.kind", m.Kind, "known"))},
		{name: "maker.prob_buy", field: numberField(&m.ProbBuy, 0, 1)},
		{name: "maker.memory", field: countField(&m.Memory, 0, tape.MaxTicks)},
	}, e.assumedNoiseKeys()...)
}

func (b *builder) checkMaker() {
	e := b.experiment
	assumed, assumedBy := e.filled().Maker.Noise, "maker.noise."
	if e.Maker.Noise.Kind == "" && e.Maker.Noise.Tail == 0 {
		assumedBy = "noise."
	}
	switch m := e.Maker; {
	case m.Kind == "plugin-bayes" && assumed.Kind == "stable" && assumed.Tail <= 1:
		b.contradict("maker.kind", "needs the speed's posterior to have a mean, and so a stable tail above 1", assumedBy+"tail")
	case m.Kind == "plugin-mle" && assumed.Kind == "stable" && assumed.Tail < 2:
		b.contradict("maker.kind", "needs a normal summed noise, whose likelihood it can maximise exactly", assumedBy+"kind")
	case e.inBatch() && m.Prior != "flat":
		b.contradict("maker.prior", "must be flat in the batch mechanism, where a speed has no upper bound", "market.mechanism")
	case !e.inBatch() && m.Rate > 1:
		b.contradict("maker.rate", aChance, "market.mechanism")
	case m.Kind == "known" && m.Rate == 0 && e.Executor.RateDraw.Law != "":
		b.contradict("maker.kind", "needs a maker.rate, since the executor's differs between episodes", "executor.rate.law")
	}
}

func (e Experiment) makerSpec() *pb.MakerSpec {
	spec := &pb.MakerSpec{
		Kind:    enumValue[pb.MakerKind](pb.MakerKind_value, "MAKER_KIND", e.Maker.Kind),
		Prior:   enumValue[pb.Prior](pb.Prior_value, "PRIOR", e.Maker.Prior),
		Cutoff:  e.Maker.Cutoff,
		K:       e.Maker.K,
		Rate:    e.Maker.Rate,
		ProbBuy: e.Maker.ProbBuy,
		Theta:   e.Market.Theta,
	}
	if e.Maker.Memory < e.Ticks {
		spec.Memory = uint32(e.Maker.Memory)
	}
	if e.inBatch() {
		spec.Noise = e.lawOf(e.Maker.Noise)
	}
	return spec
}
