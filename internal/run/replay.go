package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/roles"
	"github.com/impactsim/impactsim/internal/run/runfolder"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Replay is that of package experiment, which documents it.
func Replay(ctx context.Context, dir string, options Options, overrides ...string) (*result.Result, error) {
	p, err := interrupt.Await(ctx, func() (*replay, error) { return newReplay(dir, overrides) })
	if err != nil {
		return nil, err
	}
	if err := p.check(options); err != nil {
		return nil, err
	}
	if !p.reprices && options.Tape == TapeAuto {
		options.Tape = TapeNone
	}
	options.InProcess = true
	rn := newRunner(options)
	defer rn.close()
	if err := rn.checkApart(ctx, runfolder.Run.Files, []spec.Experiment{p.experiment.Experiment}, runfolder.TapeInputs(dir)...); err != nil {
		return nil, err
	}
	r := newRun(p.experiment, options, rn.log)
	rn.replays = true
	if r.batchesAtOnce, err = rn.batchesInMemory(p.experiment); err != nil {
		return nil, err
	}
	if !p.reprices {
		r.source = p.tape.Dir
	}
	for _, warning := range p.warnings {
		r.logf("warning: %s", warning)
	}
	return r.complete(ctx, func(ctx context.Context) error { return p.run(ctx, rn, r) })
}

type replay struct {
	tape       *tape.Tape
	experiment spec.Filled
	reprices   bool
	warnings   []string
}

func newReplay(dir string, overrides []string) (*replay, error) {
	stored, err := tape.Open(dir)
	if err != nil {
		return nil, input.Fault(err)
	}
	recorded, err := recordedExperiment(stored)
	if err != nil {
		return nil, err
	}
	p := &replay{tape: stored}
	if err := p.override(recorded, overrides); err != nil {
		return nil, err
	}

	wanted := p.experiment.Episodes
	whole, cutOffAt := stored.Whole(tape.Range{Last: uint64(wanted) - 1})
	cause := "holds"
	if p.experiment.Episodes = int64(whole); whole == 0 {
		return nil, input.Errorf("the tape is cut off before the end of its first batch, %s", cutOffAt)
	} else if cutOffAt != "" {
		cause = fmt.Sprintf("is cut off at %s, and holds", cutOffAt)
	}
	if int64(whole) < wanted {
		p.warnings = append(p.warnings, fmt.Sprintf("the tape %s only the first %s of %s, so this result averages those alone",
			cause, words.Count(whole), words.Plural(wanted, "episode")))
	}
	return p, nil
}

// recordedExperiment has none of the agents' commands, so that nothing can run or pass on what a tape says.
func recordedExperiment(stored *tape.Tape) (spec.Filled, error) {
	given, err := spec.Parse([]byte(stored.Header.GetExperiment()))
	if err != nil {
		return spec.Filled{}, fmt.Errorf("the header of the tape in %s: %w", stored.Dir, err)
	}
	var flow *pb.RealFlow
	if given.Noise.Path != "" {
		flow = stored.Header.GetRealFlow()
		if err := realflow.Check(flow, given.Ticks); err != nil {
			return spec.Filled{}, input.Errorf("the header of the tape in %s is damaged: %w", stored.Dir, err)
		}
	}
	e := spec.Fill(given, flow)
	for i := range e.Agents {
		e.Agents[i].Command, e.Agents[i].Dir = nil, ""
	}
	if e.Lanes != int(stored.Header.GetLanes()) || e.Ticks != int(stored.Header.GetTicks()) {
		return e, input.Errorf("the header of the tape in %s is damaged: its experiment has another shape than its batches", stored.Dir)
	}
	return e, nil
}

func (p *replay) check(options Options) error {
	switch {
	case options.Resume || options.Workers != 0:
		return input.Errorf("a replay has no workers, and cannot be resumed")
	case !(options.Speed >= 0) || math.IsInf(options.Speed, 0):
		return input.Errorf("the speed must be a positive number of ticks per second, not %g", options.Speed)
	}
	return Options{Agents: options.Agents}.check(p.experiment.Experiment)
}

// run starts no agent but a new maker.
func (p *replay) run(ctx context.Context, rn *runner, r *run) error {
	var started spec.Experiment
	if p.reprices {
		started.Agents, _ = splitMaker(p.experiment.Agents)
	}
	if err := rn.join(ctx, started); err != nil {
		return err
	}
	var onBus roles.RecorderOpener
	if address := rn.options.address(); address.URL != "" {
		conn, err := bus.Connect(ctx, address, "replay")
		if err != nil {
			return err
		}
		defer conn.Close()
		var stop context.CancelFunc
		ctx, stop = conn.WhileConnected(ctx)
		defer stop()
		var remote bool
		if onBus, remote, err = roles.Republish(ctx, conn, r.id, r.collector); err != nil {
			return err
		}
		r.logf("publishing the tape on %s as run %s%s", address, r.id, map[bool]string{true: ", through a recorder there"}[remote])
	}
	r.inOrder = onBus != nil || rn.options.Speed > 0
	clock := &metronome{speed: rn.options.Speed}
	return rn.inProcess(ctx, r, func(ctx context.Context, job *pb.RunBatch, local roles.Local) error {
		ctx, endSessions := context.WithCancel(ctx)
		defer endSessions()
		openRecorder := onBus
		if onBus == nil {
			openRecorder = local.OpenRecorder
		}
		feed, err := openRecorder(ctx, job.GetRecorder())
		if err != nil {
			return err
		}
		if p.reprices {
			feed = exchange.Reprice(job, local.OpenMaker, feed)
		}
		return p.play(ctx, job, feed, clock)
	})
}

// play feeds one stored batch.
func (p *replay) play(ctx context.Context, job *pb.RunBatch, to exchange.Feed, clock *metronome) error {
	var refusal error
	narrower := tape.NewNarrower(int(job.GetEpisodes().GetLanes()))
	err := p.tape.ReadBatch(ctx, job.GetBatch(), tape.All, func(record *pb.TapeRecord) error {
		if start := record.GetStart(); start != nil && (start.GetTwin() != job.GetTwin() || start.GetMechanism() != job.GetMechanism()) {
			return errors.New("it is not of the market that the tape's header describes")
		}
		if record.GetTick() != nil {
			clock.awaitTick(ctx)
		}
		refusal = to.Record(ctx, narrower.Narrow(record))
		return refusal
	})
	if err != nil && refusal == nil && ctx.Err() == nil {
		return input.Fault(err)
	}
	return err
}

// metronome paces the ticks of batches that play one after another.
type metronome struct {
	speed float64 // ticks per second; 0 is no pace
	due   time.Time
}

// awaitTick keeps to the beat through small delays, but does not rush to make up for a long one.
func (m *metronome) awaitTick(ctx context.Context) {
	if m.speed == 0 {
		return
	}
	const slack = 100 * time.Millisecond
	if now := time.Now(); m.due.Before(now.Add(-slack)) {
		m.due = now
	}
	select {
	case <-ctx.Done():
	case <-time.After(time.Until(m.due)):
	}
	m.due = m.due.Add(time.Duration(min(1/m.speed, 1e9) * float64(time.Second)))
}
