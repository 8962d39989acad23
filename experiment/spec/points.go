package spec

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/impactsim/impactsim/internal/data/grid"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/present/words"
)

// Points returns the experiments of a valid sweep, in order.
func Points(e Experiment) (points []Experiment) {
	e.forgetDerived()
	s := newBuilder(e).sweep()
	for i := 0; s != nil && i < s.grid.Size; i++ {
		point, _ := s.point(i)
		points = append(points, point)
	}
	return points
}

// PointsOf checks a sweep's axes, and returns a function that makes and checks one of its points.
// Any number of goroutines may call that. A sweep is valid if each of its points is.
func PointsOf(e Experiment) (func(point int) (Experiment, error), error) {
	e.forgetDerived()
	b := newBuilder(e)
	s := b.sweep()
	if s == nil {
		return nil, faultOf(b.problems)
	}
	return func(i int) (Experiment, error) {
		if file := e.skimmed; file != nil && i < file.grid.Size {
			if _, problems := file.point(i); problems != nil {
				return Experiment{}, faultOf(problems)
			}
		}
		point, problems := s.point(i)
		return point, faultOf(problems)
	}, nil
}

func faultOf(problems []error) error {
	if problems == nil {
		return nil
	}
	return input.Fault(errors.Join(problems...))
}

// sweep has axes that are checked, and knows where each of its keys was given.
type sweep struct {
	base    Experiment
	origins map[string]origin
	grid    grid.Grid
}

// sweep is nil if the axes are wrong.
func (b *builder) sweep() *sweep {
	b.checkAxes()
	if b.problems != nil {
		return nil
	}
	s := &sweep{b.experiment, maps.Clone(b.origins), grid.Of(b.experiment.Sweep)}
	if bytes := b.experiment.bytesPerPoint(); int64(bytes)*int64(s.grid.Size) > maxSweepBytes {
		b.refuse(b.origins["sweep."+s.grid.Keys[0]], "the sweep has %s points of %s bytes each, over the limit of %d MiB in all; put long values in a file of their own",
			words.Count(s.grid.Size), words.Count(bytes), maxSweepBytes>>20)
		return nil
	}
	s.base.Sweep, s.base.skimmed = nil, nil
	return s
}

func (s *sweep) point(point int) (Experiment, []error) {
	one := newBuilder(s.base)
	one.origins = maps.Clone(s.origins)
	for axis, value := range s.grid.At(point) {
		at := s.origins["sweep."+s.grid.Keys[axis]]
		at.swept = true
		one.set(s.grid.Keys[axis], value, at)
	}
	if slices.Contains(s.grid.Keys, "episodes") {
		one.experiment.hasOwnEpisodes = true
	}
	if one.problems == nil {
		if one.check(); one.problems != nil {
			one.problems = append(one.problems, fmt.Errorf("that is at the sweep's point %.200s", s.grid.Label(point)))
		}
	}
	return one.experiment, one.problems
}

// checkSweep checks the points, and not the experiment without them, which is never run. A value
// that no point uses is then dropped, so that it does not come back to life without its origin.
func (b *builder) checkSweep() {
	s := b.sweep()
	if s == nil {
		return
	}
	unused := slices.DeleteFunc(b.experiment.keys(), key.isAtDefault)
	check := func(i int) {
		var point Experiment
		if point, b.problems = s.point(i); len(unused) > 0 {
			keys := point.keys()
			unused = slices.DeleteFunc(unused, func(base key) bool { return named(keys, base.name).text() == base.text() })
		}
	}
	sample := s.grid.Sample()
	for i := 0; b.skims && i < len(sample) && b.problems == nil; i++ {
		check(sample[i])
	}
	// Only the other points can tell whether a value has a use, unless an axis replaces it in them all.
	settled := b.skims && (len(sample) == s.grid.Size || !slices.ContainsFunc(unused, func(k key) bool { return !b.experiment.sweeps(k.name) }))
	for i := 0; !settled && i < s.grid.Size && b.problems == nil; i++ {
		check(i)
	}
	if settled && len(sample) < s.grid.Size {
		b.experiment.skimmed = s
	}
	for _, k := range unused {
		b.reset(k)
	}
}
