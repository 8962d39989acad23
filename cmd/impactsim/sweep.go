package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/export"
	"github.com/impactsim/impactsim/internal/data/grid"
	"github.com/impactsim/impactsim/internal/run/runfolder"
)

// pointsIn lists the folders of a sweep's points. Any other folder has none.
func pointsIn(dir string) (points []string, err error) {
	if _, none := os.Stat(filepath.Join(dir, runfolder.Points)); none != nil || !runfolder.HoldsRun(dir) {
		return nil, nil
	}
	e, err := experiment.Load(filepath.Join(dir, runfolder.Experiment))
	if err != nil || len(e.Sweep) == 0 {
		return nil, err
	}
	g := grid.Of(e.Sweep)
	for point := range g.Size {
		points = append(points, filepath.Join(dir, g.Folder(point)))
	}
	return points, nil
}

// writeAll is write, which also takes a sweep: its points' rows follow each other.
func (s *selection) writeAll(ctx context.Context, dir string, to export.Writer) error {
	points, err := pointsIn(dir)
	if err != nil {
		return err
	} else if points == nil {
		return s.write(ctx, dir, to)
	}
	for i, point := range points {
		if err := s.write(ctx, point, export.OfPoint(to, i+1)); err != nil {
			return fmt.Errorf("at the sweep's point %d: %w", i+1, err)
		}
	}
	return nil
}
