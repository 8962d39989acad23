package spec

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// tapeNoise is the kind of noise that repeats a real tape's orders.
const tapeNoise = "tape"

const defaultTickSeconds = 1

var isChecksum = regexp.MustCompile(`^[0-9a-f]{32}$`).MatchString

func (e *Experiment) realFlowKeys() []key {
	needs := when(is("noise.kind", e.noiseKind(), tapeNoise))
	checksum := newField(&e.Noise.Checksum, "the 32 hexadecimal digits that a run wrote", readText, isChecksum, strconv.Quote)
	isHours := func(text string) bool { _, ok := marketdata.ParseHours(text); return ok }
	timed := condition{key: "noise.tick_seconds", holds: e.isBook() || e.Noise.TickSeconds != 0, words: "noise.tick_seconds is given, or the market is a book"}
	return []key{
		{name: "noise.path", field: pathField(&e.Noise.Path), optional: true, needs: needs},
		{name: "noise.checksum", field: checksum, optional: true, needs: needs},
		{name: "noise.tick_seconds", field: numberField(&e.Noise.TickSeconds, 1e-6, 3600), optional: true, needs: slices.Concat(needs, when(is("market.mechanism", e.Market.Mechanism, "batch", "book")))},
		{name: "noise.hours", field: newField(&e.Noise.Hours, marketdata.HoursForm, readText, isHours, strconv.Quote), optional: true, needs: slices.Concat(needs, when(timed))},
	}
}

func (b *builder) checkRealFlow() {
	e := &b.experiment
	switch {
	case e.Noise.Kind != tapeNoise && e.Maker.Noise.Kind == tapeNoise:
		b.contradict("maker.noise.kind", "can be tape only where the noise is", "noise.kind")
	case e.Noise.Kind != tapeNoise:
	case e.Noise.Path == "":
		b.refuse(b.origins["noise.kind"], "noise of kind tape needs noise.path, the folder that impactsim import wrote")
	case e.isBook() && e.hasMaker().holds:
		b.contradict("maker.kind", "must be none in a real book, which has its own quotes", "noise.kind")
	case e.isBook() && e.Market.Volatility != nil && *e.Market.Volatility != 0:
		b.contradict("market.volatility", "must be 0 in a real book, whose prices move as they did", "noise.kind")
	case e.Precision > 0:
		b.contradict("precision", "does not go with a real tape, whose length limits it whatever the episodes", "noise.kind")
	case e.Maker.Noise.Path != "" || e.Maker.Noise.Checksum != "" || e.Maker.Noise.Hours != "":
		b.refuse(origin{}, "the maker's noise has no path, hours or checksum of its own")
	case slices.ContainsFunc(e.Agents, func(a Agent) bool { return a.Role == "noise" }):
		b.refuse(b.origins["noise.kind"], "noise.kind cannot be tape where an agent replaces the noise")
	case b.outranks("noise.path", "noise.checksum") || b.outranks("noise.hours", "noise.checksum") || !e.isBook() && b.outranks("noise.tick_seconds", "noise.checksum"):
		b.drop("noise.checksum") // it was that of other numbers
	}
}

// onFlow fills in what an experiment that is not yet filled takes from its real flow.
func (e Experiment) onFlow(flow *pb.RealFlow) Experiment {
	if flow == nil {
		return e
	}
	e.Noise.Checksum = flow.GetChecksum()
	if e.isBook() {
		e.Noise.TickSeconds, e.Market.TickSize = cmp.Or(e.Noise.TickSeconds, defaultTickSeconds), cmp.Or(e.Market.TickSize, flow.GetTickSize())
		return e
	}
	if assumed := &e.Maker.Noise; e.assumesNoise().holds && e.assumedNoiseKind() != tapeNoise {
		assumed.Scale = cmp.Or(assumed.Scale, realflow.Law(flow, 0, 0).GetScale())
	}
	return e
}

// lawOf is the spec of the noise, or of what the maker takes it for.
func (f Filled) lawOf(n Noise) *pb.NoiseSpec {
	if n.Kind != tapeNoise || f.Flow == nil {
		return n.spec()
	}
	return realflow.Law(f.Flow, 0, 0)
}

// askForStretches has the recorder keep what the error bars need where episodes share a tape.
func (f Filled) askForStretches(open *pb.OpenRecorder) {
	open.Stretches = uint32(len(f.Flow.GetStretches()))
	if f.isBook() || f.Maker.Noise.Kind != tapeNoise || slices.ContainsFunc(f.Agents, func(a Agent) bool { return a.Role == "maker" }) {
		return
	}
	for stretch := range f.Flow.GetStretches() {
		maker := f.makerSpec()
		maker.Noise = realflow.Law(f.Flow, stretch, sums.MakerNudge)
		open.NudgedMakers = append(open.NudgedMakers, maker)
	}
}
