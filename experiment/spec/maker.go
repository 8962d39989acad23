package spec

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Maker is what the market maker believes.
type Maker struct {
	Kind    string  // "bayes", "known", "plugin-bayes", "plugin-mle" or "changepoint"; in a book also "none"
	Prior   string  // for the rate: "flat", "cutoff" or "power"
	Cutoff  float64 // of the cutoff prior; 0 is the default
	K       float64 // the power prior is proportional to rate^(K-1); 0 is the default
	Rate    float64 // what a "known" maker is told; 0 is the executor's rate
	ProbBuy float64 // the prior probability that the meta-order buys
	Memory  int     // ticks remembered; 0 is all
	Noise   Noise   // the law that it assumes in the batch mechanism; what is zero is the true one's
	// Lifetime is the mean length, in ticks, that a "changepoint" maker expects of a meta-order.
	// It may be +Inf, and 0 is the default.
	Lifetime float64
	Depth    int // the units that it shows on each side of a book; 0 is the default
}

const (
	defaultCutoff   = 0.1
	defaultK        = 0.5
	defaultLifetime = 400
)

var makerNames = enumNames[pb.MakerKind]()

// takes is the condition that the maker is of a kind that has that key.
func (m Maker) takes(key string) condition {
	var kinds []string
	for i, name := range makerNames {
		if slices.Contains(marketmaker.Keys(pb.MakerKind(i+1)), key) {
			kinds = append(kinds, name)
		}
	}
	return is("maker.kind", m.Kind, kinds...)
}

// filledMaker needs the noise and the executor filled.
func (e Experiment) filledMaker() Maker {
	m := e.Maker
	switch {
	case m.takes("rate").holds:
		m.Rate = cmp.Or(m.Rate, e.Executor.typicalRate())
	case m.Prior == "cutoff":
		m.Cutoff = cmp.Or(m.Cutoff, defaultCutoff)
	case m.Prior == "power":
		m.K = cmp.Or(m.K, defaultK)
	}
	if m.takes("lifetime").holds {
		m.Lifetime = cmp.Or(m.Lifetime, defaultLifetime)
	}
	if e.assumesNoise().holds {
		m.Noise.Kind = e.assumedNoiseKind()
		m.Noise = m.Noise.filled(e.Noise)
	}
	return m
}

func (e *Experiment) makerKeys() []key {
	m := &e.Maker
	hasPrior := m.takes("prior")
	return append([]key{
		{name: "maker.kind", field: choiceField(&m.Kind, makerNames...)},
		{name: "maker.prior", field: choiceField(&m.Prior, "flat", "cutoff", "power"), needs: when(hasPrior), harmless: true},
		{name: "maker.cutoff", field: positiveField(&m.Cutoff, 1), optional: true, needs: when(hasPrior, is("maker.prior", m.Prior, "cutoff"))},
		{name: "maker.k", field: positiveField(&m.K, 1000), optional: true, needs: when(hasPrior, is("maker.prior", m.Prior, "power"))},
		{name: "maker.rate", field: positiveField(&m.Rate, maxScale), optional: true, needs: when(m.takes("rate"))},
		{name: "maker.prob_buy", field: numberField(&m.ProbBuy, 0, 1)},
		{name: "maker.memory", field: countField(&m.Memory, 0, tape.MaxTicks), needs: when(m.takes("memory")), harmless: true},
		{name: "maker.lifetime", field: lifetimeField(&m.Lifetime), optional: true, needs: when(m.takes("lifetime"))},
	}, e.assumedNoiseKeys()...)
}

func lifetimeField(member *float64) field {
	const endless = "endless"
	allowed := fmt.Sprintf("%s, or a number of ticks from 1 to %g (a meta-order lasts at least one tick)", endless, marketmaker.MaxLifetime)
	return newField(member, allowed,
		func(node *document.Node) (float64, bool) {
			if text, ok := readText(node); ok && slices.Contains([]string{endless, ".inf", "inf"}, strings.ToLower(text)) {
				return math.Inf(1), true
			}
			return node.Float()
		},
		func(ticks float64) bool {
			return ticks >= 1 && ticks <= marketmaker.MaxLifetime || math.IsInf(ticks, 1)
		},
		func(ticks float64) string {
			if math.IsInf(ticks, 1) {
				return endless
			}
			return formatNumber(ticks)
		})
}

func (b *builder) checkMaker() {
	if m := b.experiment.Maker; m.takes("lifetime").holds && m.Noise.Kind == b.experiment.noiseKind() && b.outranks("maker.kind", "maker.noise.kind") {
		b.drop("maker.noise.kind") // it was the default of another maker, as a run's saved file has it
		b.checkApplicable()
	}
	e := b.experiment
	_, err := marketmaker.New(&pb.OpenMaker{Lanes: 1, Spec: Fill(e, nil).makerSpec(), Mechanism: e.mechanism()})
	if conflict, ok := errors.AsType[*input.Conflict](err); ok && e.Maker.Noise.Kind == "" && e.Maker.Noise.Tail == 0 {
		conflict.Other = strings.Replace(conflict.Other, "maker.noise.", "noise.", 1) // which is where the maker has it from
	}
	switch derivesRate := e.Maker.takes("rate").holds && e.Maker.Rate == 0; {
	case derivesRate && e.Executor.RateDraw.Law != "":
		b.contradict("maker.kind", "needs a maker.rate, since the executor's differs between episodes", "executor.rate.law")
	case !derivesRate || e.assumesNoise().holds: // or else a rate that is too high is the executor's fault
		b.checkedBy("", err)
	}
}

func (f Filled) makerSpec() *pb.MakerSpec {
	spec := &pb.MakerSpec{
		Kind:    enumValue[pb.MakerKind](f.Maker.Kind),
		Prior:   enumValue[pb.Prior](f.Maker.Prior),
		Cutoff:  f.Maker.Cutoff,
		K:       f.Maker.K,
		Rate:    f.Maker.Rate,
		ProbBuy: f.Maker.ProbBuy,
		Theta:   f.Market.Theta,
		Depth:   uint32(f.Maker.Depth),
	}
	if f.Maker.Memory < f.Ticks {
		spec.Memory = uint32(f.Maker.Memory)
	}
	if math.IsInf(f.Maker.Lifetime, 1) { // the paper's maker, which needs no grid and has a theory
		spec.Kind = pb.MakerKind_MAKER_KIND_BAYES
	} else if f.Maker.Lifetime > 0 {
		spec.Lifetime, spec.Horizon = f.Maker.Lifetime, uint32(f.Ticks)
	}
	if f.assumesNoise().holds {
		spec.Noise = f.lawOf(f.Maker.Noise)
	}
	return spec
}
