package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/roles"
	"github.com/impactsim/impactsim/internal/run/runfolder"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Replay recomputes a result from the tape in a run folder, without simulating. If the tape holds
// only the run's first episodes, the result is that of an experiment with that many, and the log
// says so.
//
// Each override is "key=value", as for [Load]. They may change the name, lower the episodes, and
// change the maker or put an agent in its place: that maker then prices the recorded orders again.
// No command is ever taken from the tape.
//
// With Options.NATS the tape is also published there, and a recorder that is on that server does
// the averaging. The replay writes a tape of its own if the maker is new, or if Options.Tape asks.
func Replay(ctx context.Context, dir string, options Options, overrides ...string) (*Result, error) {
	p, err := newReplay(dir, overrides)
	if err != nil {
		return nil, err
	}
	if err := p.check(dir, options); err != nil {
		return nil, err
	}
	if !p.reprices && options.Tape == TapeAuto {
		options.Tape = TapeNone
	}
	options.InProcess = true
	v := newVenue(options)
	defer v.close()
	r := newRun(p.experiment, options, v.log)
	if !p.reprices {
		r.source = p.tape.Dir
	}
	for _, warning := range p.warnings {
		r.logf("warning: %s", warning)
	}
	return r.complete(ctx, func(ctx context.Context) error { return p.run(ctx, v, r) })
}

type replay struct {
	tape       *tape.Tape
	experiment Experiment // filled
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
func recordedExperiment(stored *tape.Tape) (Experiment, error) {
	e, err := parse(Default(), "the header of the tape in "+stored.Dir, []byte(stored.Header.GetExperiment()), nil)
	if err != nil {
		return e, err
	}
	e = e.filled()
	for i := range e.Agents {
		e.Agents[i].Command, e.Agents[i].Dir = nil, ""
	}
	if e.Noise.Kind == tapeNoise {
		e.flow = stored.Header.GetRealFlow()
		if err := realflow.Check(e.flow, e.Ticks); err != nil {
			return e, input.Errorf("the header of the tape in %s is damaged: %w", stored.Dir, err)
		}
	}
	if e.Lanes != int(stored.Header.GetLanes()) || e.Ticks != int(stored.Header.GetTicks()) {
		return e, input.Errorf("the header of the tape in %s is damaged: its experiment has another shape than its batches", stored.Dir)
	}
	return e, nil
}

func (p *replay) check(dir string, options Options) error {
	switch {
	case sameFile(dir, options.Dir) || sameFile(p.tape.Dir, filepath.Join(options.Dir, runfolder.Tape)) && options.Dir != "":
		return input.Errorf("a replay cannot go into the folder of the tape that it reads; choose another --out")
	case options.Resume || options.Workers != 0:
		return input.Errorf("a replay has no workers, and cannot be resumed")
	case !(options.Speed >= 0) || math.IsInf(options.Speed, 0):
		return input.Errorf("the speed must be a positive number of ticks per second, not %g", options.Speed)
	}
	return Options{Agents: options.Agents}.check(p.experiment)
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// run starts no agent but a new maker.
func (p *replay) run(ctx context.Context, v *venue, r *run) error {
	var cast Experiment
	if p.reprices {
		cast.Agents, _ = splitMaker(p.experiment.Agents)
	}
	if err := v.join(ctx, cast); err != nil {
		return err
	}
	var onBus roles.RecorderOpener
	if address := v.options.NATS.address(); address.URL != "" {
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
	r.inOrder = onBus != nil || v.options.Speed > 0
	clock := &metronome{speed: v.options.Speed}
	return v.inProcess(ctx, r, func(ctx context.Context, job *pb.RunBatch, local roles.Local) error {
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
			feed = exchange.Reprice(job, local, feed)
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
