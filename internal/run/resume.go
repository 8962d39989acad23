package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/programs"
	"github.com/impactsim/impactsim/internal/run/runfolder"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	checkpointVersion = 1
	// A checkpoint follows every batch, unless they would take more than a fiftieth of the time.
	restPerWriteTime = 50
)

type checkpoints struct {
	written bool
	batches uint64
	due     time.Time
}

// prepareFolder makes the folder this run's, afresh or where an earlier run left off.
func (r *run) prepareFolder(ctx context.Context) error {
	if r.folder.Dir == "" {
		return r.openOutcomes()
	}
	if r.options.Resume {
		if err := r.reopen(ctx); err != nil {
			return withReplacement(err, r.folder)
		}
	}
	if err := runfolder.WriteExperiment(r.folder.Dir, r.experiment.YAML()); err != nil {
		return err
	}
	if err := r.openOutcomes(); err != nil {
		return err
	}
	return errors.Join(r.checkpoint(true), r.writeTapeHeader(r.experiment))
}

// withReplacement adds to a refusal to resume which of a folder's two runs it is about.
func withReplacement(err error, folder *runfolder.Folder) error {
	if !folder.IsReplacement() || !errors.Is(err, input.Err) {
		return err
	}
	return fmt.Errorf("%w\nThat is about the unfinished run in %s. Delete that folder to resume the earlier run instead", err, folder.Dir)
}

// writeTapeHeader also removes the batches that are not in the sums.
func (r *run) writeTapeHeader(e spec.Filled) error {
	if r.taped == 0 {
		return tape.Remove(r.tapeDir())
	}
	return errors.Join(tape.RemoveFrom(r.tapeDir(), r.batches), tape.Create(r.tapeDir(), &pb.TapeHeader{
		FormatVersion: tape.VersionFor(e.Job(0).GetBook() != nil), WriterVersion: version.Number, Experiment: string(e.YAML()), Episodes: uint64(min(r.taped, e.Episodes)),
		Lanes: uint32(e.Lanes), Ticks: uint32(e.Ticks), RealFlow: r.experiment.Flow,
	}))
}

func (r *run) finishFolder(ctx context.Context, measured spec.Filled, outcome *result.Result) error {
	return r.folder.Finish(ctx, func(dir string) (err error) {
		defer r.options.catchForeignSums(&err)
		if r.experiment.Precision > 0 { // the header could not say beforehand how many episodes there would be
			if err := r.writeTapeHeader(measured); err != nil {
				return err
			}
		}
		if err := r.writeOutcomes(dir); err != nil {
			return err
		}
		plotted := r.source
		if plotted == "" && r.taped > 0 {
			plotted = r.tapeDir()
			if err := runfolder.Sync(plotted); err != nil {
				return err
			}
		}
		return result.Write(outcome, dir, plotted, r.log)
	})
}

// leaveUnfinished ignores its own failures: the run's is the one to report, and an older checkpoint
// is as good for resuming.
func (r *run) leaveUnfinished(interrupted bool) {
	if _, _, broken := r.collector.Merged(); broken == nil {
		_ = r.checkpoint(true)
	}
	r.outcomes.Close()
	// A run that could not even start, say for a wrong address, should not bar the next try.
	// Nor should a replay, which cannot be resumed.
	if !r.resumable || !r.begun.Load() && !interrupted {
		r.folder.Undo()
	}
}

// checkpoint saves the sums, if they are of whole batches, and if it is time or it must.
func (r *run) checkpoint(must bool) error {
	c, start := &r.checkpoints, time.Now()
	whole := r.batches <= uint64(r.experiment.Episodes/int64(r.experiment.Lanes))
	if !r.resumable || !whole || c.written && (c.batches == r.batches || !must && start.Before(c.due)) {
		return nil
	}
	content, err := tape.EncodeMessage(&pb.Checkpoint{
		FormatVersion: checkpointVersion, WriterVersion: version.Number, Experiment: string(r.experiment.YAML()),
		Batches: r.batches, Sums: r.sums.Message(), TapeOption: r.options.Tape, TapedEpisodes: r.taped, Run: r.id,
		Build: version.Build(), Architecture: version.Architecture(), AgentFiles: r.agentFiles.checksums(), AgentsChanged: r.agentsChanged,
	})
	// The batches' files are on disk already. Their names must be too, before the checkpoint vouches for them.
	if err == nil && c.written && r.taped > int64(c.batches)*int64(r.experiment.Lanes) {
		err = runfolder.Sync(r.tapeDir())
	}
	if err == nil {
		err = runfolder.Write(r.folder.Dir, runfolder.Checkpoint, content)
	}
	if err != nil {
		return fmt.Errorf("cannot write the checkpoint: %w", err)
	}
	*c = checkpoints{true, r.batches, time.Now().Add(restPerWriteTime * time.Since(start))}
	return nil
}

func readCheckpoint(dir string) (*pb.Checkpoint, error) {
	saved, err := tape.ReadMessage[pb.Checkpoint](filepath.Join(dir, runfolder.Checkpoint))
	switch {
	case errors.Is(err, fs.ErrNotExist): // the run ended before it could write one
		file, err := os.ReadFile(filepath.Join(dir, runfolder.Experiment))
		return &pb.Checkpoint{Experiment: string(file)}, err
	case err != nil:
		return nil, fmt.Errorf("%w; delete that file to run again from the first batch", err)
	case saved.GetFormatVersion() > checkpointVersion:
		return nil, fmt.Errorf("the run in %s was made by impactsim %s: upgrade to resume it", dir, saved.GetWriterVersion())
	}
	return saved, nil
}

func isOfThisBuild(saved *pb.Checkpoint) bool {
	return saved.GetBuild() == version.Build() && saved.GetArchitecture() == version.Architecture()
}

// reopen restores the sums. It changes the folder only once the experiment is known to fit them.
func (r *run) reopen(ctx context.Context) error {
	saved, err := readCheckpoint(r.folder.Dir)
	if err != nil {
		return input.Fault(err)
	}
	earlier, err := spec.Parse([]byte(saved.GetExperiment()))
	if err != nil {
		return fmt.Errorf("%s: %w", filepath.Join(r.folder.Dir, runfolder.Experiment), err)
	}
	if err := checkExtends(r.experiment, spec.Fill(earlier, nil)); err != nil {
		return err
	}
	if err := r.agentFiles.checkUnchanged(saved, r.folder.Dir); err != nil && !r.options.AllowChangedAgents {
		return err
	}
	r.earlierID = saved.GetRun()
	if err := r.restoreSums(saved); err != nil {
		return err
	}

	if r.options.Tape == TapeAuto {
		r.options.Tape = saved.GetTapeOption()
	}
	// The tape holds the first episodes without a gap, and loses none that it has.
	if r.taped = tapedEpisodes(r.experiment, r.options.Tape); saved.GetTapedEpisodes() < r.episodes() {
		r.taped = saved.GetTapedEpisodes()
	} else {
		r.taped = max(r.taped, r.episodes())
	}
	if err := r.findDamage(ctx); err != nil {
		return err
	}
	if r.agentsChanged {
		r.logf("warning: the agents' files changed during this run, so its result mixes the agents as they were and as they are")
	}
	r.logf("resuming after %s of %s", words.Count(r.episodes()), words.Plural(r.experiment.Episodes, "episode"))
	return r.folder.Reopen(r.batches < saved.GetBatches())
}

func (r *run) restoreSums(saved *pb.Checkpoint) error {
	switch {
	case saved.GetBatches() == 0:
		return nil
	case !isOfThisBuild(saved):
		r.logf("warning: impactsim %s began this run, and this is %s.%s, so every batch is run again",
			strings.TrimSuffix(cmp.Or(saved.GetBuild(), saved.GetWriterVersion())+"."+saved.GetArchitecture(), "."), version.Build(), version.Architecture())
		return nil
	}
	r.batches, r.agentsChanged = saved.GetBatches(), saved.GetAgentsChanged() || r.agentFiles.changedSince(saved) != ""
	maps.DeleteFunc(r.agentFiles, func(name string, _ programs.File) bool { // it may be the agent's own log
		return !r.agentsChanged && saved.GetAgentFiles()[name] == ""
	})
	return input.Fault(r.sums.Merge(saved.GetSums()))
}

func (r *run) forgetBatches() {
	r.sums, r.batches, r.damaged, r.agentsChanged = sums.New(), 0, nil, false
}

// checkExtends refuses any change but more episodes.
func checkExtends(e, earlier spec.Filled) error {
	if len(earlier.Sweep) > 0 {
		return input.Errorf("cannot resume a sweep as a single run; a point can be resumed in its own folder")
	}
	if e.Episodes < earlier.Episodes {
		return input.Errorf("cannot resume with episodes lowered from %d to %d; it may only rise", earlier.Episodes, e.Episodes)
	}
	if was, now := earlier.Noise.Checksum, e.Noise.Checksum; was != now && was != "" && now != "" {
		return input.Errorf("cannot resume, since the tape in %s has changed: its checksum was %s, and is now %s", e.Noise.Path, was, now)
	}
	earlier.Episodes, earlier.Noise.Path, earlier.Noise.Checksum = e.Episodes, e.Noise.Path, e.Noise.Checksum // a tape may move
	var changes []error
	for _, change := range spec.Changes(earlier.Experiment, e.Experiment) {
		if change.Key == "agents" {
			changes = append(changes, fmt.Errorf("agents has changed from\n%s", change.Was))
		} else {
			changes = append(changes, fmt.Errorf("%s was %s, and is now %s", change.Key, change.Was, change.Now))
		}
	}
	if changes != nil {
		return input.Errorf("cannot resume with a different experiment; only episodes may rise, but\n%w", errors.Join(changes...))
	}
	return nil
}
