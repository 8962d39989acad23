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
	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// maxRowsInMemory keeps the curves of 10^4 points from taking gigabytes.
const maxRowsInMemory = 1_000_000

// runAll runs everything that an experiment asks for.
func (rn *runner) runAll(ctx context.Context, e spec.Experiment) (*result.Result, error) {
	if len(e.Sweep) == 0 {
		return rn.run(ctx, e, rn.options)
	}
	s := &sweep{experiment: e, options: rn.options}
	rn.lifetime = ctx
	s.grid, s.points = grid.Of(e.Sweep), spec.Points(e)
	release, err := s.takeFolder()
	if err != nil {
		return nil, err
	}
	defer release()
	outcome, err := s.run(ctx, rn)
	if err == nil && s.options.Dir != "" {
		err = result.Write(outcome, s.options.Dir, "", rn.log)
	}
	if err != nil {
		// As for one run: a sweep that could not even start should not bar the next try.
		if s.options.Dir != "" && !s.options.Resume && ctx.Err() == nil && !runfolder.HoldsRun(s.dir(0)) {
			_ = runfolder.Clear(s.options.Dir)
		}
		return nil, err
	}
	return outcome, nil
}

// sweep is the run of a valid experiment that has axes.
type sweep struct {
	experiment spec.Experiment
	options    Options
	grid       grid.Grid
	points     []spec.Experiment
}

func (s *sweep) dir(point int) string {
	if s.options.Dir == "" {
		return ""
	}
	return filepath.Join(s.options.Dir, s.grid.Folder(point))
}

func (s *sweep) takeFolder() (release func(), err error) {
	dir := s.options.Dir
	if dir == "" {
		return func() {}, nil
	}
	if s.options.Resume && !runfolder.HoldsRun(dir) {
		return nil, input.Errorf("%s holds no run to resume", dir)
	}
	if release, err = runfolder.Lock(dir); err != nil {
		return nil, input.Fault(err)
	}
	if s.options.Resume {
		err = s.reopen()
	} else if err = runfolder.Claim(dir, s.experiment.YAML(), s.options.Overwrite); err != nil {
		err = input.Fault(err)
	}
	if err != nil {
		release()
		return nil, err
	}
	return release, nil
}

// reopen changes the folder only once every point is known to continue the one before it.
func (s *sweep) reopen() error {
	earlier, err := spec.Load(filepath.Join(s.options.Dir, runfolder.Experiment))
	if err != nil {
		return err
	}
	points := spec.Points(earlier)
	if len(earlier.Sweep) == 0 || len(points) != len(s.points) {
		return input.Errorf("cannot resume with a different experiment; only episodes may rise, but the sweep has changed")
	}
	for i, point := range s.points {
		if err := checkExtends(spec.Fill(point, nil), spec.Fill(points[i], nil)); err != nil {
			return fmt.Errorf("%s: %w", s.grid.Label(i), err)
		}
	}
	if saved, err := readCheckpoint(s.dir(0)); err == nil && s.options.Tape == TapeAuto {
		s.options.Tape = saved.GetTapeOption()
	}
	return runfolder.Reopen(s.options.Dir, s.experiment.YAML())
}

// tape shares the automatic tape's budget among the points, which tape equally many episodes.
func (s *sweep) tape() int64 {
	if s.options.Tape != TapeAuto {
		return s.options.Tape
	}
	taped := int64(tapeBudgetBytes) // no episode takes less than a byte
	for _, point := range s.points {
		point.Episodes = taped
		taped = episodesWithin(spec.Fill(point, nil), tapeBudgetBytes/float64(len(s.points)))
	}
	return cmp.Or(taped, TapeNone)
}

func (s *sweep) run(ctx context.Context, rn *runner) (*result.Result, error) {
	outcome := &result.Result{Experiment: s.experiment, Summary: result.Summary{Version: version.Number, Name: s.experiment.Name}}
	var toCome float64 // trades after the current point
	for _, point := range s.points {
		toCome += plannedTrades(point)
	}
	tape, rows, total := s.tape(), 0, &outcome.Summary
	for i, point := range s.points {
		toCome -= plannedTrades(point)
		options := Options{Dir: s.dir(i), Tape: tape, Resume: s.options.Resume && runfolder.HoldsRun(s.dir(i)), Wait: s.options.Wait}
		if before, later := total.Trades, int64(min(max(0, toCome), math.MaxInt64/4)); s.options.Progress != nil {
			options.Progress = func(done, planned int64) { s.options.Progress(before+done, before+planned+later) }
		}
		if i > 0 && !slices.EqualFunc(point.Agents, s.points[i-1].Agents, sameProgram) {
			rn.close()
			rn.cluster = nil
		}
		one, err := rn.runPoint(ctx, point, options)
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
		outcome.Points, total.Points = append(outcome.Points, one), append(total.Points, result.PointSummary{Folder: s.grid.Folder(i), Values: values, Summary: one.Summary})
		total.Episodes, total.TapedEpisodes = total.Episodes+one.Summary.Episodes, total.TapedEpisodes+one.Summary.TapedEpisodes
		total.Trades, total.TwinTrades = total.Trades+one.Summary.Trades, total.TwinTrades+one.Summary.TwinTrades
	}
	return outcome, nil
}

// plannedTrades counts a run to a precision as its shortest, since its length is not known.
func plannedTrades(e spec.Experiment) float64 {
	if e.Precision > 0 {
		e.Episodes = min(e.Episodes, int64(spec.Fill(e, nil).Lanes))
	}
	return float64(e.Episodes) * float64(e.Ticks)
}

// sameProgram reports whether the processes that serve one agent can serve another.
func sameProgram(a, b spec.Agent) bool {
	return a.Name == b.Name && a.Kind == b.Kind && a.Dir == b.Dir && slices.Equal(a.Command, b.Command)
}

// runPoint leaves alone a point that an earlier run has finished.
func (rn *runner) runPoint(ctx context.Context, e spec.Experiment, options Options) (*result.Result, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if options.Resume {
		e, err := rn.fill(ctx, e)
		if err != nil {
			return nil, err
		}
		if done, err := result.Read(options.Dir); err == nil && done.Experiment.Noise.Checksum == e.Noise.Checksum &&
			done.Summary.Version == version.Number && done.Summary.Episodes == e.Episodes {
			return done, nil
		}
	}
	return rn.run(ctx, e, options)
}
