package experiment

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/present/words"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
	"github.com/impactsim/impactsim/recorder"
)

// tapeNoise is the kind of noise that repeats a real tape's orders.
const tapeNoise = "tape"

var isChecksum = regexp.MustCompile(`^[0-9a-f]{32}$`).MatchString

func (e *Experiment) realFlowKeys() []key {
	needs := when(is("noise.kind", e.noiseKind(), tapeNoise))
	checksum := newField(&e.Noise.Checksum, "the 32 hexadecimal digits that a run wrote", readText, isChecksum, strconv.Quote)
	return []key{
		{name: "noise.path", field: pathField(&e.Noise.Path), optional: true, needs: needs},
		{name: "noise.checksum", field: checksum, optional: true, needs: needs},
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
	case e.Precision > 0:
		b.contradict("precision", "does not go with a real tape, whose length limits it whatever the episodes", "noise.kind")
	case e.Maker.Noise.Path != "" || e.Maker.Noise.Checksum != "":
		b.refuse(origin{}, "the maker's noise has no path or checksum of its own")
	case slices.ContainsFunc(e.Agents, func(a Agent) bool { return a.Role == "noise" }):
		b.refuse(b.origins["noise.kind"], "noise.kind cannot be tape where an agent replaces the noise")
	case b.origins["noise.path"].rank() > b.origins["noise.checksum"].rank():
		b.drop("noise.checksum") // it was that of another tape
	}
}

// anchorPath starts a relative path from the experiment file, wherever that is run from.
func (b *builder) anchorPath(at origin) {
	if path := &b.experiment.Noise.Path; !filepath.IsAbs(*path) {
		*path = filepath.Join(b.folder(at), *path)
	}
}

// withRealFlow reads the tape that is an experiment's noise, if there is one, and keeps it for the next run.
func (v *venue) withRealFlow(ctx context.Context, e Experiment) (Experiment, error) {
	if e.Noise.Kind != tapeNoise {
		return e, nil
	}
	if v.flowPath != e.Noise.Path {
		flow, err := realflow.Load(ctx, e.Noise.Path)
		if errors.Is(err, input.Err) {
			return e, input.Errorf("noise.path: %w", err)
		} else if err != nil {
			return e, err
		}
		if v.flow, v.flowPath = flow, e.Noise.Path; flow.Unsigned > 0 {
			_, _ = v.log.Write([]byte("warning: the noise leaves out " + words.Plural(flow.Unsigned, "trade") + " without a side\n"))
		}
	}
	switch orders := len(v.flow.Volumes); {
	case cmp.Or(e.Noise.Checksum, v.flow.Checksum) != v.flow.Checksum:
		return e, input.Errorf("the tape in %s has changed: its checksum is %s, and noise.checksum is %s; "+
			"import the same files again, or remove that key to start a new run on this tape", e.Noise.Path, v.flow.Checksum, e.Noise.Checksum)
	case orders < e.Ticks:
		return e, input.Errorf("the tape in %s has %s, too few for an episode of %s; lower ticks, or import more",
			e.Noise.Path, words.Plural(orders, "order"), words.Plural(e.Ticks, "tick"))
	}
	e = e.onFlow(v.flow.Describe(e.Ticks))
	return e, e.Validate()
}

// onFlow fills in what an experiment that is not yet filled takes from its real flow.
func (e Experiment) onFlow(flow *pb.RealFlow) Experiment {
	if flow == nil {
		return e
	}
	e.flow, e.Noise.Checksum = flow, flow.GetChecksum()
	if assumed := &e.Maker.Noise; cmp.Or(assumed.Kind, tapeNoise) != tapeNoise {
		assumed.Scale = cmp.Or(assumed.Scale, e.noiseSpec().GetScale())
	}
	return e
}

// serveRealFlow lasts until stop is called.
func (v *venue) serveRealFlow(ctx context.Context, e Experiment) (stop func(), err error) {
	if e.flow == nil || v.options.InProcess {
		return func() {}, nil
	}
	ctx, cancel := context.WithCancel(ctx)
	listener, err := v.flow.Serve(ctx, v.cluster.Conn())
	if err != nil {
		cancel()
		return nil, err
	}
	return func() {
		cancel()
		_ = listener.Wait() // its cause is that cancel
	}, nil
}

// lawOf is the spec of the noise, or of what the maker takes it for.
func (e Experiment) lawOf(n Noise) *pb.NoiseSpec {
	if n.Kind != tapeNoise || e.flow == nil {
		return n.spec()
	}
	return realflow.Law(e.flow, 0, 0)
}

func (e Experiment) noiseSpec() *pb.NoiseSpec {
	spec := e.lawOf(e.Noise)
	if e.flow != nil {
		spec.Windows = &pb.Windows{Checksum: e.flow.GetChecksum(), Stretches: uint32(len(e.flow.GetStretches())), SidesOnly: !e.inBatch()}
	}
	return spec
}

// noiseScale is the size of a tick's volume.
func (e Experiment) noiseScale() float64 {
	if !e.inBatch() {
		return 1
	}
	return cmp.Or(e.lawOf(e.Noise).GetScale(), 1)
}

// askForStretches has the recorder keep what allowForOverlap needs.
func (e Experiment) askForStretches(open *pb.OpenRecorder) {
	open.Stretches = uint32(len(e.flow.GetStretches()))
	if ownMaker, _ := splitMaker(e.Agents); ownMaker != nil || e.Maker.Noise.Kind != tapeNoise {
		return
	}
	for stretch := range e.flow.GetStretches() {
		maker := e.makerSpec()
		maker.Noise = realflow.Law(e.flow, stretch, recorder.MakerNudge)
		open.NudgedMakers = append(open.NudgedMakers, maker)
	}
}
