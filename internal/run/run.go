// Package run carries out experiments, sweeps and replays, and keeps their folders.
package run

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"path/filepath"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/outcomes"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/run/dispatch"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/measure"
	"github.com/impactsim/impactsim/internal/run/runfolder"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Run is that of package experiment, which documents it.
func Run(ctx context.Context, e spec.Experiment, options Options) (*result.Result, error) {
	if len(e.Sweep) > 0 {
		return runSweep(ctx, e, options)
	}
	if _, err := interrupt.Await(ctx, func() (any, error) { return nil, e.Validate() }); err != nil {
		return nil, err
	}
	if err := options.check(e); err != nil {
		return nil, err
	}
	rn := newRunner(options)
	defer rn.close()
	if err := rn.checkApart(ctx, runfolder.Run.Files, []spec.Experiment{e}); err != nil {
		return nil, err
	}
	return rn.run(ctx, e, options)
}

// run runs one valid experiment. Of the options it uses those about the folder, and Progress.
func (rn *runner) run(ctx context.Context, e spec.Experiment, options Options) (*result.Result, error) {
	r, err := rn.prepare(ctx, e, options)
	if err != nil {
		return nil, err
	}
	return rn.carryOut(ctx, r)
}

func (rn *runner) prepare(ctx context.Context, e spec.Experiment, options Options) (*run, error) {
	filled, err := rn.fill(ctx, e)
	if err != nil {
		return nil, err
	}
	options.AllowMixedBuilds = rn.options.AllowMixedBuilds
	r := newRun(filled, options, rn.log)
	r.resumable = options.Dir != ""
	if r.batchesAtOnce, err = rn.batchesInMemory(filled); err != nil {
		return nil, err
	}
	if r.agentFiles, err = rn.agentFiles(ctx, e); err != nil {
		return nil, err
	}
	return r, nil
}

func (rn *runner) carryOut(ctx context.Context, r *run) (*result.Result, error) {
	defer func() { rn.begun = rn.begun || r.begun.Load() }()
	return r.complete(ctx, func(ctx context.Context) error {
		if err := rn.mendTape(ctx, r); err != nil {
			return err
		}
		return rn.simulate(ctx, r)
	})
}

// run is one run or replay of a filled experiment.
type run struct {
	experiment spec.Filled
	options    Options
	log        io.Writer
	// id names the run on the bus. earlierID is that of the run which it resumes.
	id, earlierID string
	folder        *runfolder.Folder
	resumable     bool
	taped         int64
	// batchesAtOnce is as many as one worker has memory for.
	batchesAtOnce int
	// damaged are the batches that are in the sums, and must be taped again.
	damaged []uint64
	// agentsChanged says that the sums have batches from before a change to the agentFiles.
	agentFiles    agentFiles
	agentsChanged bool
	// A replay has the folder of the tape that it reads, and may play one batch at a time.
	source  string
	inOrder bool
	// isPoint says that a sweep will compare its outcomes, so they are kept even without a folder.
	isPoint bool

	// sums are those of the first batches. While there is a collector they are its own.
	sums           *sums.Sums
	batches        uint64
	outcomes       *outcomes.Spool
	collector      *dispatch.Collector
	checkpoints    checkpoints
	begun          atomic.Bool
	expectedTrades atomic.Int64
}

func newRun(e spec.Filled, options Options, log io.Writer) *run {
	r := &run{experiment: e, options: options, log: log, id: rand.Text(), sums: sums.New()}
	if options.Dir != "" {
		r.taped = tapedEpisodes(e, options.Tape)
	}
	r.expectedTrades.Store(e.Episodes * int64(e.Ticks))
	return r
}

func (r *run) tapeDir() string { return filepath.Join(r.folder.Dir, runfolder.Tape) }

func (r *run) logf(format string, args ...any) {
	_, _ = fmt.Fprintf(r.log, format+"\n", args...) // a broken log must not stop the run
}

// episodes is how many are in the sums.
func (r *run) episodes() int64 {
	return min(r.experiment.Episodes, int64(r.batches)*int64(r.experiment.Lanes))
}

// complete takes the folder, works out the theory while collect does the run's work, and writes the result.
func (r *run) complete(ctx context.Context, collect func(context.Context) error) (_ *result.Result, err error) {
	defer r.options.catchForeignSums(&err)
	if r.folder, err = runfolder.Run.Take(r.options.Dir, r.options.Overwrite, r.options.Resume); err != nil {
		return nil, err
	}
	defer r.folder.Release()
	defer func() { r.outcomes.Close() }()
	if err := r.prepareFolder(ctx); err != nil {
		r.outcomes.Close()
		if r.folder.IsReplacement() {
			r.folder.Undo()
		}
		return nil, err
	}
	r.startCollector()

	var curve []result.Point
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return collect(running) })
	group.Go(func() (err error) {
		curve, err = interrupt.Await(running, func() ([]result.Point, error) { return measure.Predict(running, r.experiment) })
		return err
	})
	if err := group.Wait(); err != nil {
		r.leaveUnfinished(ctx.Err() != nil)
		return nil, err
	}

	measured := r.experiment
	measured.Episodes = r.episodes()
	r.warnIfImprecise()
	outcome, err := interrupt.Await(ctx, func() (_ *result.Result, err error) {
		defer r.options.catchForeignSums(&err)
		outcome := measure.Result(measured, curve, r.sums)
		measure.AddOutcomes(outcome, r.outcomes)
		return outcome, nil
	})
	if err != nil {
		r.leaveUnfinished(true)
		return nil, err
	}
	outcome.Summary.Build, outcome.Summary.Architecture = version.Build(), version.Architecture()
	outcome.Summary.TapedEpisodes = min(r.taped, measured.Episodes)
	if err := r.finishFolder(ctx, measured, outcome); err != nil {
		if !r.resumable {
			r.folder.Undo()
		}
		return nil, err
	}
	return outcome, nil
}

func (r *run) showProgress(trades int64) {
	if r.options.Progress != nil {
		r.options.Progress(trades, max(trades, r.expectedTrades.Load()))
	}
}

func (r *run) startCollector() {
	r.collector = dispatch.NewCollector(dispatch.Collection{
		TapeDir: r.tapeDir(), Sums: r.sums, Batches: r.batches, Trades: r.episodes() * int64(r.experiment.Ticks),
		Progress: r.showProgress,
		Outcomes: r.keepOutcomes,
		// A last batch that is short of lanes stays out of the checkpoint: a longer run fills it.
		BeforeMerge: func() error { return r.checkpoint(r.batches+1 == r.experiment.Batches()) },
		AfterMerge: func() (enough bool, err error) {
			r.batches++
			enough = r.hasEnough()
			return enough, r.checkpoint(enough || r.batches == r.experiment.Batches())
		},
	})
}

func (r *run) work() dispatch.Work {
	work := dispatch.Work{Batches: r.experiment.Batches(), Collector: r.collector, Log: r.log}
	if r.hasEnough() {
		work.Batches = r.batches
	}
	work.Job = func(batch uint64) *pb.RunBatch {
		if !r.begun.Swap(true) {
			r.showProgress(r.collector.Trades()) // the first tick may be seconds away
		}
		job := r.experiment.Job(batch)
		job.Recorder.TapedLanes = uint32(min(int64(job.GetEpisodes().GetLanes()), max(0, r.taped-int64(job.GetEpisodes().GetFirst()))))
		for _, seat := range job.GetSeats() {
			if r.options.Wait < 0 {
				seat.TimeoutSeconds = 0
			}
		}
		return job
	}
	return work
}
