package spec

import (
	"cmp"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/agents/executor"
	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/present/words"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// All that the file's keys mean differently from one mechanism to another is here.

var mechanismNames = enumNames[pb.Mechanism]()

func (e Experiment) mechanism() pb.Mechanism { return enumValue[pb.Mechanism](e.Market.Mechanism) }

// inUnits is false too for a mechanism that is not valid, which is refused as such.
func (e Experiment) inUnits() bool {
	mechanism, err := exchange.MechanismOf(e.mechanism())
	return err == nil && mechanism.TradesUnits()
}

func (e Experiment) defaultNoiseKind() string {
	if e.inUnits() {
		return "unit"
	}
	return "gaussian"
}

// assumesNoise is the condition under which the maker has a law for the noise. Single units it takes for fair coins.
func (e Experiment) assumesNoise() condition {
	return is("market.mechanism", e.Market.Mechanism, "batch")
}

// bytesToRemember is what a maker keeps in one lane for that many ticks.
func (e Experiment) bytesToRemember(ticks int) int {
	if e.inUnits() {
		return ticks / 8
	}
	return 8 * ticks
}

func (b *builder) checkNoiseFits() {
	e := b.experiment.filled()
	switch law := noiseLaws[e.Noise.Kind]; {
	case e.isBook() && !law.Book:
		b.contradict("noise.kind", "must be "+words.Or(noiseKinds(func(law noise.Law) bool { return law.Book }))+" in a book", "market.mechanism")
	case e.isBook():
	case !law.Units && !law.Volumes:
		b.contradict("noise.kind", "sends limit orders, so it needs a book", "market.mechanism")
	case !e.inUnits() && !law.Volumes:
		b.contradict("noise.kind", "must be a law of volumes, such as gaussian, in the batch mechanism", "market.mechanism")
	case e.inUnits() && !law.Units:
		kinds := words.Or(noiseKinds(func(law noise.Law) bool { return law.Units }))
		b.contradict("noise.kind", "must be "+kinds+" in the sequential mechanism, which trades one unit a tick", "market.mechanism")
	}
}

func (b *builder) checkUnits() {
	e := b.experiment.filled()
	if !e.inUnits() {
		return
	}
	x, toFill := e.extent(), e.Executor.byRate().Size
	switch opening := executor.RateAt(e.executorSpec(), x.fastest, x.longest, 1); {
	case e.isBook() && max(x.fastest, opening) > maxUnitsRate:
		b.contradict(x.rateKey, "must be at most a million units a tick in a book", "market.mechanism")
	case e.isBook() && toFill != math.Trunc(toFill):
		b.contradict("executor.size", "must be a whole number in a book", "market.mechanism")
	case e.isBook():
	case x.rateKey == "executor.size" && opening > 1:
		b.contradict(x.rateKey, fmt.Sprintf("needs a longer duration, since the sequential mechanism trades at most one unit a tick and it would open with %.3g", opening), "executor.duration")
	case x.fastest > 1:
		b.contradict(x.rateKey, "must be from 0 to 1, as a chance per tick in the sequential mechanism", "market.mechanism")
	case opening > 1:
		b.contradict(x.rateKey, fmt.Sprintf("is too high for its schedule, which would open with a chance per tick of %.3g", opening), "executor.schedule")
	case toFill != math.Trunc(toFill):
		b.contradict("executor.size", "must be a whole number in the sequential mechanism", "market.mechanism")
	}
}

func (f Filled) noiseSpec() *pb.NoiseSpec {
	spec := f.lawOf(f.Noise)
	if f.Flow != nil {
		spec.Windows = &pb.Windows{Checksum: f.Flow.GetChecksum(), Stretches: uint32(len(f.Flow.GetStretches())), SidesOnly: f.inUnits(), TickSeconds: f.Noise.TickSeconds}
	}
	return spec
}

// noiseScale is the size of a tick's volume.
func (f Filled) noiseScale() float64 {
	if f.inUnits() {
		return 1
	}
	return cmp.Or(f.lawOf(f.Noise).GetScale(), 1)
}

// summedNoise is the size of the noise summed up to a tick. Noise without a law for that is taken as
// a random walk: the bins that it sets are then less well placed, but no less right.
func (f Filled) summedNoise() func(tick int) float64 {
	if summed, err := noise.Summed(f.noiseSpec(), 0); err == nil && !f.inUnits() {
		return summed.ScaleAt
	}
	scale := f.noiseScale() * math.Sqrt(f.load().Taken)
	return func(tick int) float64 { return scale * math.Sqrt(float64(tick)) }
}
