package run

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/impactsim/impactsim/experiment/result"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/grid"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/interrupt"
	"github.com/impactsim/impactsim/internal/run/measure"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// maxRowsInMemory keeps the curves of 10^4 points from taking gigabytes.
const maxRowsInMemory = 1_000_000

func runSweep(interruptible context.Context, e spec.Experiment, options Options) (*result.Result, error) {
	points, err := interrupt.Await(interruptible, func() (*points, error) { return samplePoints(e) })
	if err != nil {
		return nil, err
	}
	if err := options.check(e); err != nil {
		return nil, err
	}
	ctx, refuse := context.WithCancelCause(interruptible)
	defer refuse(nil)
	rn := newRunner(options)
	defer rn.close()
	rn.lifetime = ctx
	if err := points.checkFit(ctx, rn, points.sample, func(i int) int { return points.grid.Sample()[i] }); err != nil {
		return nil, err
	}
	s := &sweep{experiment: e, options: options, grid: points.grid, points: points}
	if !points.isSmall() && options.Resume {
		_, _ = fmt.Fprintf(rn.log, "checking the sweep's %s points\n", words.Count(s.grid.Size))
	}
	go points.checkAll(ctx, options, refuse)
	if options.Resume {
		if err := points.awaitAll(ctx); err != nil {
			return nil, err
		}
	}
	if s.folder, err = runfolder.Run.Take(s.options.Dir, s.options.Overwrite, s.options.Resume); err != nil {
		return nil, err
	}
	defer s.folder.Release()
	outcome, err := s.complete(ctx, rn)
	if refusal := context.Cause(ctx); err != nil && refusal != nil && interruptible.Err() == nil {
		s.folder.Undo() // as if the bad point had been found before the first ran
		return nil, refusal
	}
	// As for one run: a sweep that could not even start should not bar the next try.
	if err != nil && ctx.Err() == nil && !rn.begun {
		s.folder.Undo()
	}
	return outcome, err
}

// sweep is the run of a valid experiment that has axes.
type sweep struct {
	experiment spec.Experiment
	options    Options
	folder     *runfolder.Folder
	grid       grid.Grid
	points     *points
}

func (s *sweep) dir(point int) string {
	if s.folder.Dir == "" {
		return ""
	}
	return filepath.Join(s.folder.Dir, s.grid.Folder(point))
}

func (s *sweep) complete(ctx context.Context, rn *runner) (*result.Result, error) {
	if s.options.Resume {
		if err := s.reopen(ctx, rn); err != nil {
			return nil, withReplacement(err, s.folder)
		}
	}
	if s.folder.Dir != "" {
		if err := runfolder.WriteExperiment(s.folder.Dir, s.experiment.YAML()); err != nil {
			return nil, err
		}
	}
	outcome, err := s.run(ctx, rn)
	if err != nil {
		return nil, err
	}
	if err := s.folder.Finish(ctx, func(dir string) error { return result.Write(outcome, dir, "", rn.log) }); err != nil {
		return nil, err
	}
	return outcome, nil
}

// reopen changes the folder only once every point is known to continue the one before it.
func (s *sweep) reopen(ctx context.Context, rn *runner) error {
	points, err := interrupt.Await(ctx, func() ([]spec.Experiment, error) {
		earlier, err := spec.Load(filepath.Join(s.folder.Dir, runfolder.Experiment))
		if err != nil || len(earlier.Sweep) == 0 {
			return nil, err
		}
		return spec.Points(earlier), nil
	})
	if err != nil {
		return err
	}
	if len(points) != s.grid.Size {
		return input.Errorf("cannot resume with a different experiment; only episodes may rise, but the sweep has changed")
	}
	for i, point := range s.points.all {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := cmp.Or(checkExtends(spec.Fill(point, nil), spec.Fill(points[i], nil)), s.checkAgents(ctx, rn, i)); err != nil {
			return fmt.Errorf("%.200s: %w", s.grid.Label(i), err)
		}
	}
	if saved, err := readCheckpoint(runfolder.Run.Latest(s.dir(0))); err == nil && s.options.Tape == TapeAuto {
		s.options.Tape = saved.GetTapeOption()
	}
	return s.folder.Reopen(false)
}

// checkAgents covers a finished point too, which would stand beside points with other agents.
func (s *sweep) checkAgents(ctx context.Context, rn *runner, point int) error {
	if s.options.AllowChangedAgents || len(s.points.all[point].Agents) == 0 {
		return nil
	}
	files, err := rn.agentFiles(ctx, s.points.all[point])
	if err != nil {
		return err
	}
	dir := runfolder.Run.Latest(s.dir(point))
	saved, _ := readCheckpoint(dir) // the point's own run reports one that cannot be read
	return files.checkUnchanged(saved, dir)
}

// tape shares the automatic tape's budget among some points, which tape equally many episodes, and no more than most.
func (s *sweep) tape(most int64, points ...spec.Experiment) int64 {
	if s.options.Tape != TapeAuto {
		return s.options.Tape
	}
	for _, point := range points {
		if point.Episodes = most; most > 0 {
			most = episodesWithin(spec.Fill(point, nil), tapeBudgetBytes/float64(s.grid.Size))
		}
	}
	return cmp.Or(most, TapeNone)
}

func (s *sweep) run(ctx context.Context, rn *runner) (*result.Result, error) {
	outcome := &result.Result{Experiment: s.experiment, Summary: result.Summary{
		Version: version.Number, Build: version.Build(), Architecture: version.Architecture(), Name: s.experiment.Name,
	}}
	// No episode takes less than a byte.
	taped, err := interrupt.Await(ctx, func() (int64, error) { return s.tape(tapeBudgetBytes, s.points.sample...), nil })
	if err != nil {
		return nil, err
	}
	rows, total := 0, &outcome.Summary
	var first measure.Finished
	defer func() { first.Close() }()
	var planned float64 // trades, up to the current point's last
	for i := range s.grid.Size {
		point, err := s.points.next(ctx)
		if err != nil {
			return nil, err
		}
		planned += plannedTrades(point)
		options := s.options
		options.Dir, options.Tape, options.Overwrite = s.dir(i), taped, false
		if !s.points.isSmall() { // it may be larger than any in the sample
			options.Tape = s.tape(taped, point)
		}
		options.Resume = s.options.Resume && runfolder.Run.Begun(options.Dir)
		if before, upToHere := total.Trades, planned; s.options.Progress != nil {
			options.Progress = func(done, own int64) {
				s.options.Progress(before+done, before+own+int64(min(max(0, *s.points.trades.Load()-upToHere), math.MaxInt64/4)))
			}
		}
		if i > 0 && !slices.EqualFunc(point.Agents, s.points.all[i-1].Agents, sameProgram) {
			rn.close()
			rn.cluster = nil
		}
		one, err := rn.runPoint(ctx, point, options)
		var comparison result.Comparison
		if i == 0 {
			first = one
		} else if err == nil {
			comparison, err = measure.Compare(first, one)
			one.Close()
		}
		if err != nil {
			return nil, fmt.Errorf("at %.200s: %w", s.grid.Label(i), err)
		}
		if rows += len(one.Curve) + len(one.Imbalance); rows > maxRowsInMemory && options.Dir != "" && !s.grid.Drawn(i, len(chart.Palette)) {
			one.Curve, one.Imbalance = nil, nil
		}

		values := map[string]any{}
		for axis, value := range s.grid.At(i) {
			values[s.grid.Keys[axis]] = value.Plain()
		}
		outcome.Points, total.Points = append(outcome.Points, one.Result), append(total.Points, result.PointSummary{
			Folder: s.grid.Folder(i), Values: values, Summary: one.Summary, Comparison: comparison,
		})
		total.Episodes, total.TapedEpisodes = total.Episodes+one.Summary.Episodes, total.TapedEpisodes+one.Summary.TapedEpisodes
		total.Trades, total.TwinTrades = total.Trades+one.Summary.Trades, total.TwinTrades+one.Summary.TwinTrades
	}
	return outcome, nil
}

// sameProgram reports whether the processes that serve one agent can serve another.
func sameProgram(a, b spec.Agent) bool {
	return a.Name == b.Name && a.Kind == b.Kind && a.Dir == b.Dir && slices.Equal(a.Command, b.Command)
}

// runPoint leaves alone a point that an earlier run has finished.
func (rn *runner) runPoint(ctx context.Context, e spec.Experiment, options Options) (point measure.Finished, err error) {
	if ctx.Err() != nil {
		return point, context.Cause(ctx)
	}
	r, err := rn.prepare(ctx, e, options)
	if err != nil {
		return point, err
	}
	if options.Resume {
		if done, err := result.Read(options.Dir); err == nil && isComplete(ctx, done, r.experiment, options.Dir) {
			if point, err = withOutcomes(done, options.Dir); err == nil && point.Rows() == done.Summary.OutcomeEpisodes {
				return point, nil
			}
			point.Close() // the run mends its outcomes
		}
	}
	r.isPoint = true
	done, err := rn.carryOut(ctx, r)
	if err != nil {
		return measure.Finished{}, err
	} else if options.Dir != "" {
		return withOutcomes(done, options.Dir)
	}
	point.Result = done
	if r.outcomes.Rows() > 0 {
		point.Outcomes, err = r.outcomes.Table(r.sums.Accounts, e.Twin)
	}
	return point, err
}

// isComplete reports whether the result in dir is what this build would leave there for e, tape and all.
func isComplete(ctx context.Context, done *result.Result, e spec.Filled, dir string) bool {
	saved, err := readCheckpoint(dir)
	if err != nil || !isOfThisBuild(saved) || runfolder.Run.Latest(dir) != dir ||
		done.Experiment.Noise.Checksum != e.Noise.Checksum || done.Summary.Episodes != e.Episodes {
		return false
	}
	tapeDir, taped := filepath.Join(dir, runfolder.Tape), done.Summary.TapedEpisodes
	_, badHeader := tape.ReadHeader(tapeDir)
	damaged, _ := damagedBatches(ctx, tapeDir, taped, e.Lanes, e.Ticks)
	return taped == 0 || badHeader == nil && damaged == nil && ctx.Err() == nil
}
