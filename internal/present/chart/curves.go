package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/impactsim/impactsim/internal/numeric/stats"
)

// visible returns the runs of consecutive points that can be drawn.
func (c Chart) visible(series Series) [][]int {
	var runs [][]int
	previous := -2
	for i := range series.X {
		if !drawable(series.X[i], c.LogX) || !drawable(series.Y[i], c.LogY) {
			continue
		}
		if i > previous+1 {
			runs = append(runs, nil)
		}
		runs[len(runs)-1], previous = append(runs[len(runs)-1], i), i
	}
	return runs
}

func (s Series) band(i int) (low, high float64) {
	if s.SE == nil || !drawable(s.SE[i], false) {
		return s.Y[i], s.Y[i]
	}
	if s.Low != nil {
		return s.Low[i], s.High[i]
	}
	return s.Y[i] - stats.Z95*s.SE[i], s.Y[i] + stats.Z95*s.SE[i]
}

// curves draws a chart's grid, bands and lines, in that order.
type curves struct{ Chart }

func (c curves) Plot(canvas draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&canvas)
	c.drawGrid(canvas, p)
	// trace leaves out points too close to the last one to be told apart.
	trace := func(series Series, run []int, y func(i int) float64) []vg.Point {
		var points []vg.Point
		for n, i := range run {
			point := vg.Point{X: toX(series.X[i]), Y: toY(max(y(i), p.Y.Min-c.underhang(p)))}
			if n == 0 || n == len(run)-1 || point.X-points[len(points)-1].X >= 0.7 {
				points = append(points, point)
			}
		}
		return points
	}
	for _, series := range c.Series {
		for _, run := range c.visible(series) {
			if series.SE == nil || series.Dots {
				break
			}
			lower := trace(series, run, func(i int) float64 { low, _ := series.band(i); return low })
			upper := trace(series, run, func(i int) float64 { _, high := series.band(i); return high })
			slices.Reverse(upper)
			canvas.FillPolygon(series.bandColor(), canvas.ClipPolygonXY(append(lower, upper...)))
		}
	}
	for _, series := range c.Series {
		for _, run := range c.visible(series) {
			if !series.Dots && len(series.X) > 1 {
				canvas.StrokeLines(series.lineStyle(), canvas.ClipLinesXY(trace(series, run, func(i int) float64 { return series.Y[i] }))...)
				continue
			}
			for _, i := range run {
				x := toX(series.X[i])
				if low, high := series.band(i); low < high {
					bar := []vg.Point{{X: x, Y: toY(max(low, p.Y.Min-c.underhang(p)))}, {X: x, Y: toY(high)}}
					canvas.StrokeLines(draw.LineStyle{Color: series.Color, Width: 0.8}, canvas.ClipLinesXY(bar)...)
				}
				canvas.DrawGlyph(series.dotStyle(), vg.Point{X: x, Y: toY(series.Y[i])})
			}
		}
	}
}

// underhang is how far below the axis a point is put when it is lower still: out of sight, and
// positive on a log axis.
func (c curves) underhang(p *plot.Plot) float64 {
	if c.LogY {
		return p.Y.Min / 2
	}
	return p.Y.Max - p.Y.Min
}

func (c curves) drawGrid(canvas draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&canvas)
	faint := draw.LineStyle{Color: color.Gray{Y: 232}, Width: 0.5}
	for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		if !tick.IsMinor() {
			canvas.StrokeLine2(faint, toX(tick.Value), canvas.Min.Y, toX(tick.Value), canvas.Max.Y)
		}
	}
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		if !tick.IsMinor() {
			canvas.StrokeLine2(faint, canvas.Min.X, toY(tick.Value), canvas.Max.X, toY(tick.Value))
		}
	}
	if c.MarkX != 0 && c.MarkX > p.X.Min && c.MarkX < p.X.Max {
		mark := draw.LineStyle{Color: color.Gray{Y: 110}, Width: 0.7, Dashes: []vg.Length{1.5, 2}}
		canvas.StrokeLine2(mark, toX(c.MarkX), canvas.Min.Y, toX(c.MarkX), canvas.Max.Y)
	}
}
