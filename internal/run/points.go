package run

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/grid"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// points are a sweep's experiments. A sample of them is checked before anything runs. To check 10^4
// takes seconds, so the others are checked while the first run.
type points struct {
	grid   grid.Grid
	makeAt func(point int) (spec.Experiment, error)
	sample []spec.Experiment
	// trades is how many they all plan: as the sample suggests, until all are checked.
	trades atomic.Pointer[float64]

	all     []spec.Experiment
	ready   chan int // the index of each, once it is in all
	checked chan struct{}
}

func samplePoints(e spec.Experiment) (*points, error) {
	makeAt, err := spec.PointsOf(e)
	if err != nil {
		return nil, err
	}
	g := grid.Of(e.Sweep)
	p := &points{grid: g, makeAt: makeAt, all: make([]spec.Experiment, g.Size), ready: make(chan int, g.Size), checked: make(chan struct{})}
	for _, i := range g.Sample() {
		point, err := makeAt(i)
		if err != nil {
			return nil, err
		}
		p.sample = append(p.sample, point)
	}
	p.planFrom(p.sample)
	return p, nil
}

func (p *points) isSmall() bool { return len(p.sample) == p.grid.Size }

func (p *points) planFrom(some []spec.Experiment) {
	var trades float64
	for _, point := range some {
		trades += plannedTrades(point)
	}
	trades *= float64(p.grid.Size) / float64(len(some))
	p.trades.Store(&trades)
}

// checkAll refuses the sweep at the first point that is wrong.
func (p *points) checkAll(ctx context.Context, options Options, refuse context.CancelCauseFunc) {
	for i := 0; i < len(p.all) && ctx.Err() == nil; i++ {
		var err error
		if p.isSmall() {
			p.all[i] = p.sample[i]
		} else if p.all[i], err = p.makeAt(i); err != nil {
			refuse(err)
			return
		}
		p.ready <- i
	}
	if !p.isSmall() && ctx.Err() == nil {
		if err := p.checkFit(ctx, newRunner(options), p.all, func(i int) int { return i }); err != nil { // the sweep's own runner serves one goroutine
			refuse(err)
		}
	}
	if ctx.Err() == nil {
		p.planFrom(p.all)
		close(p.checked)
	}
}

// checkFit finds what a run would refuse in points that are valid.
func (p *points) checkFit(ctx context.Context, rn *runner, some []spec.Experiment, numberOf func(i int) int) error {
	for i, point := range some {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if _, err := rn.batchesInMemory(spec.Fill(point, nil)); err != nil {
			return fmt.Errorf("at %.200s: %w", p.grid.Label(numberOf(i)), err)
		}
	}
	return rn.checkApart(ctx, runfolder.Run.Files, some)
}

// next returns each point in turn.
func (p *points) next(ctx context.Context) (spec.Experiment, error) {
	select {
	case i := <-p.ready:
		if i == len(p.all)-1 { // so that the progress ends on the true total
			return p.all[i], p.awaitAll(ctx)
		}
		return p.all[i], nil
	case <-ctx.Done():
		return spec.Experiment{}, context.Cause(ctx)
	}
}

func (p *points) awaitAll(ctx context.Context) error {
	select {
	case <-p.checked:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// plannedTrades counts a run to a precision as its shortest, since its length is not known.
func plannedTrades(e spec.Experiment) float64 {
	if e.Precision > 0 {
		e.Episodes = min(e.Episodes, int64(spec.Fill(e, nil).Lanes))
	}
	return float64(e.Episodes) * float64(e.Ticks)
}
