package experiment

import (
	"context"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/impactsim/impactsim/internal/cluster"
	"github.com/impactsim/impactsim/internal/column"
	"github.com/impactsim/impactsim/internal/dispatch"
	"github.com/impactsim/impactsim/internal/runfolder"
	"github.com/impactsim/impactsim/internal/tape"
	"github.com/impactsim/impactsim/internal/version"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Special values of [Options.Tape].
const (
	TapeAuto int64 = 0 // as many episodes as fit in about 200 MB
	TapeNone int64 = -1
	TapeAll  int64 = math.MaxInt64
)

// Options say where and how to run. None of them changes a result.
type Options struct {
	// Dir is the run folder. Without one, nothing is written.
	Dir string
	// Overwrite allows an earlier run in Dir to be replaced.
	Overwrite bool
	// Tape is how many episodes to keep on tape in Dir.
	Tape int64

	// InProcess leaves out the bus. Otherwise the roles talk through an embedded NATS server.
	InProcess bool
	// Executable is the impactsim binary, to run each role on the bus as a process of its own.
	// Without it they are goroutines, each with its own connection.
	Executable string

	// Progress is told, one call at a time, how many of the trades have been recorded.
	Progress func(done, total int64)
	// Log gets warnings, and whatever the roles' processes print.
	Log io.Writer
}

// Run runs an experiment to its end. If it fails, or ctx ends, there is no result, and Dir holds
// only the experiment and the whole batches of the tape.
func Run(ctx context.Context, e Experiment, options Options) (*Result, error) {
	if err := e.Validate(); err != nil {
		return nil, err
	}
	r := newRun(e.filled(), options)
	if options.Dir != "" {
		r.taped = r.experiment.tapedEpisodes(options.Tape)
	}
	return r.complete(ctx, func(ctx context.Context) error {
		if options.InProcess {
			return r.simulate(ctx, cluster.InProcess(r.collector), runtime.GOMAXPROCS(0))
		}
		config := cluster.Config{Executable: options.Executable, Log: r.log, Store: r.collector}
		return cluster.OnBus(ctx, config, func(ctx context.Context, simulator cluster.Simulator) error {
			// A batch spends part of each tick waiting for the bus, so keep more going than there are cores.
			return r.simulate(ctx, simulator, runtime.GOMAXPROCS(0)+2)
		})
	})
}

// run is one run or replay of a filled experiment.
type run struct {
	experiment Experiment
	options    Options
	log        io.Writer
	taped      int64
	collector  *dispatch.Collector
}

func newRun(e Experiment, options Options) *run {
	r := &run{experiment: e, options: options, log: io.Discard}
	if options.Log != nil {
		r.log = &lockedWriter{writer: options.Log}
	}
	r.collector = dispatch.NewCollector(r.tapeDir(), func(trades int64) {
		if options.Progress != nil {
			options.Progress(trades, e.Episodes*int64(e.Ticks))
		}
	})
	return r
}

func (r *run) tapeDir() string { return filepath.Join(r.options.Dir, runfolder.Tape) }

// complete claims the folder, works out the theory while collect fills the collector, and writes the result.
func (r *run) complete(ctx context.Context, collect func(context.Context) error) (*Result, error) {
	if err := r.prepareFolder(); err != nil {
		return nil, err
	}
	var curve []Point
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return collect(running) })
	group.Go(func() (err error) {
		curve, err = r.experiment.predict(running)
		return err
	})
	if err := group.Wait(); err != nil {
		return nil, err
	}
	result := newResult(r.experiment, curve, r.collector.Sums())
	result.Summary.TapedEpisodes = r.taped
	if r.options.Dir == "" {
		return result, nil
	}
	if err := result.write(r.options.Dir); err != nil {
		return nil, err
	}
	return result, nil
}

func (r *run) prepareFolder() error {
	if r.options.Dir == "" {
		return nil
	}
	file := r.experiment.YAML()
	if err := runfolder.Claim(r.options.Dir, file, r.options.Overwrite); err != nil {
		return inputError{err}
	}
	if r.taped == 0 {
		return nil
	}
	return tape.Create(r.tapeDir(), &pb.TapeHeader{
		FormatVersion: tape.FormatVersion, WriterVersion: version.Number, Experiment: string(file), Episodes: uint64(r.taped),
	})
}

// Memory grows with the lanes in flight, and so does what waits in the server.
const (
	maxLanesInFlight   = 2 * column.MaxLanes
	maxBatchesInFlight = 16
)

func (r *run) simulate(ctx context.Context, simulator cluster.Simulator, inFlight int) error {
	inFlight = min(inFlight, maxBatchesInFlight, maxLanesInFlight/r.experiment.Lanes)
	return dispatch.Run(ctx, r.experiment.batches(), inFlight, func(ctx context.Context, batch uint64) error {
		job := r.experiment.job(batch, r.taped)
		return r.collector.Collect(job, func() error { return simulator(ctx, job) })
	})
}

// lockedWriter lets several processes share a log.
type lockedWriter struct {
	mutex  sync.Mutex
	writer io.Writer
}

func (w *lockedWriter) Write(data []byte) (int, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.writer.Write(data)
}
