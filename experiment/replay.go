package experiment

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/recorder"
	"github.com/impactsim/impactsim/internal/roles"
	"github.com/impactsim/impactsim/internal/runfolder"
	"github.com/impactsim/impactsim/internal/tape"
	"github.com/impactsim/impactsim/internal/words"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Replay recomputes a result from the tape in a run folder, without simulating. If the tape holds
// only the run's first episodes, the result is that of an experiment with that many, and the log
// says so. Of the options it uses Dir, Overwrite, Progress and Log.
func Replay(ctx context.Context, dir string, options Options) (*Result, error) {
	stored, err := openTape(dir)
	if err != nil {
		return nil, err
	}
	if sameFile(dir, options.Dir) || sameFile(stored.dir, filepath.Join(options.Dir, runfolder.Tape)) && options.Dir != "" {
		return nil, inputErrorf("a replay cannot go into the folder of the tape that it reads; choose another --out")
	}
	e := stored.experiment
	e.Episodes = stored.episodes
	v := newVenue(Options{Log: options.Log})
	r := newRun(e, Options{Dir: options.Dir, Overwrite: options.Overwrite, Progress: options.Progress, Tape: TapeNone}, v.log)
	if stored.episodes < stored.experiment.Episodes {
		cause := "holds"
		if stored.cutOff {
			cause = "is cut off, and holds"
		}
		_, _ = fmt.Fprintf(r.log, "warning: the tape %s only the first %s of %s, so this result averages those alone\n",
			cause, words.Count(stored.episodes), words.Plural(stored.experiment.Episodes, "episode"))
	}
	return r.complete(ctx, func(ctx context.Context) error {
		return v.inProcess(ctx, r, func(ctx context.Context, job *pb.RunBatch, local roles.Local) error {
			return stored.play(ctx, job, recorder.New(job.GetRecorder(), local.Store))
		})
	})
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

type storedTape struct {
	dir        string
	experiment Experiment
	episodes   int64 // in the unbroken run of whole batches from the first
	cutOff     bool
}

// openTape takes a run folder, or the tape folder itself.
func openTape(dir string) (*storedTape, error) {
	stored := &storedTape{dir: filepath.Join(dir, runfolder.Tape)}
	if _, err := os.Stat(stored.dir); err != nil {
		stored.dir = dir
	}
	header, err := tape.ReadHeader(stored.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, inputErrorf("there is no tape in %s; give the folder of a run that did not use --tape none", dir)
	} else if err != nil {
		return nil, inputError{err}
	}
	e, err := parse(Default(), "the tape's header", []byte(header.GetExperiment()), nil)
	if err != nil {
		return nil, err
	}
	stored.experiment = e.filled()

	taped := int64(min(header.GetEpisodes(), uint64(e.Episodes)))
	for batch := uint64(0); stored.episodes < taped && tape.HasBatch(stored.dir, batch); batch++ {
		stored.episodes = min(taped, stored.episodes+int64(stored.experiment.Lanes))
	}
	stored.cutOff = stored.episodes < taped
	if stored.episodes == 0 {
		return nil, inputErrorf("the tape in %s is cut off before the end of its first batch", dir)
	}
	return stored, nil
}

// play feeds one stored batch to a recorder.
func (s *storedTape) play(ctx context.Context, job *pb.RunBatch, to *recorder.Recorder) error {
	err := tape.ReadBatch(s.dir, job.GetBatch(), func(record *pb.TapeRecord) error {
		if start := record.GetStart(); start != nil && (start.GetBatch() != job.GetBatch() || start.GetTwin() != job.GetTwin() ||
			start.GetTicks() != job.GetTicks() || !proto.Equal(start.GetEpisodes(), job.GetEpisodes())) {
			return errors.New("it is not the batch that the tape's header describes")
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return to.Record(ctx, record)
	})
	if err != nil && ctx.Err() == nil {
		return inputError{err}
	}
	return err
}
