// Package chart draws curves with confidence bands, as SVG or PNG.
package chart

import (
	"bytes"
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Colours that stay apart for colour-blind readers (Okabe and Ito).
var (
	Blue   = color.NRGBA{0, 114, 178, 255}
	Orange = color.NRGBA{230, 159, 0, 255}
	Red    = color.NRGBA{213, 94, 0, 255}
	Black  = color.NRGBA{20, 20, 20, 255}
	// Palette is for series that differ only in a value.
	Palette = []color.NRGBA{Blue, Orange, {0, 158, 115, 255}, Red, {204, 121, 167, 255}, {86, 180, 233, 255}, {51, 34, 136, 255}, {120, 120, 120, 255}}
)

// Series is one curve. Points that are NaN, or not positive on a log axis, leave a gap.
type Series struct {
	Label     string
	X, Y      []float64
	SE        []float64 // if given, the 95% band is drawn
	Low, High []float64 // if given too, they are the band's edges
	Color     color.NRGBA
	Dashed    bool
	Dots      bool    // in place of a line, with bars in place of the band
	Size      float64 // the line's width or the dots' radius, in points; 0 is the usual
}

// Line is a formula's dashed curve.
func Line(label string, x []float64, colour color.NRGBA, formula func(x float64) float64) Series {
	line := Series{Label: label, X: x, Color: colour, Dashed: true}
	for _, value := range x {
		line.Y = append(line.Y, formula(value))
	}
	return line
}

// Chart is a plot of several series.
type Chart struct {
	XLabel, YLabel string
	LogX, LogY     bool
	Series         []Series
	// MarkX, unless it is 0, is where a vertical line is drawn.
	MarkX float64
}

const (
	width, height = 6.4 * vg.Inch, 4.2 * vg.Inch
	legendRow     = 15
)

// SVG returns the chart as an svg element.
func (c Chart) SVG() ([]byte, error) { return Panels{c}.SVG() }

// Measures reports whether the chart has a measurement to show, and not only theory.
func (c Chart) Measures() bool {
	return slices.ContainsFunc(c.Series, func(s Series) bool { return s.SE != nil && len(c.visible(s)) > 0 })
}

// Panels are charts, one below another.
type Panels []Chart

func (p Panels) draw(canvas draw.Canvas) {
	for i, c := range p {
		c.draw(draw.Crop(canvas, 0, 0, vg.Length(len(p)-1-i)*height, vg.Length(-i)*height))
	}
}

// PNG returns the charts at the resolution of print.
func (p Panels) PNG() ([]byte, error) {
	canvas := vgimg.NewWith(vgimg.UseWH(width, vg.Length(len(p))*height), vgimg.UseDPI(300))
	p.draw(draw.New(canvas))
	var png bytes.Buffer
	_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(&png)
	return png.Bytes(), err
}

// SVG returns the charts as an svg element.
func (p Panels) SVG() ([]byte, error) {
	canvas := vgsvg.New(width, vg.Length(len(p))*height)
	p.draw(draw.New(canvas))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return nil, err
	}
	// Arial and Helvetica have the widths of the font that the text was laid out in.
	element := svg.Bytes()[bytes.Index(svg.Bytes(), []byte("<svg")):]
	return bytes.ReplaceAll(element, []byte(`"font-family:Liberation Sans;`), []byte(`"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`)), nil
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (c Chart) draw(canvas draw.Canvas) {
	p := plot.New()
	xRange, yRange := c.ranges()
	setUpAxis(&p.X, c.LogX, xRange)
	setUpAxis(&p.Y, c.LogY, yRange)
	p.Add(curves{c})

	canvas.FillPolygon(color.White, []vg.Point{
		canvas.Min, {X: canvas.Max.X, Y: canvas.Min.Y}, canvas.Max, {X: canvas.Min.X, Y: canvas.Max.Y},
	})
	legendHeight := c.drawLegend(canvas, p.X.Label.TextStyle)
	area := draw.Crop(canvas, 4, -10, 4, -legendHeight-6)
	p.Draw(area)

	centre, style := p.DataCanvas(area), p.X.Label.TextStyle
	style.XAlign, style.YAlign = draw.XCenter, draw.YBottom
	canvas.FillText(style, vg.Point{X: centre.Center().X, Y: area.Min.Y}, c.XLabel)
	style.Rotation, style.YAlign = math.Pi/2, draw.YTop
	canvas.FillText(style, vg.Point{X: area.Min.X, Y: centre.Center().Y}, c.YLabel)
}

// drawLegend goes above the plot, where it hides nothing, and returns its height.
func (c Chart) drawLegend(canvas draw.Canvas, style draw.TextStyle) vg.Length {
	const left, sample = 48, 20
	style.Font, style.XAlign, style.YAlign = sans(10), draw.XLeft, draw.YCenter
	at := vg.Point{X: canvas.Min.X + left, Y: canvas.Max.Y - legendRow/2 - 2}
	for _, series := range c.Series {
		if series.Label == "" || len(c.visible(series)) == 0 {
			continue
		}
		needs := sample + 5 + style.Width(series.Label)
		if at.X+needs > canvas.Max.X && at.X > canvas.Min.X+left {
			at = vg.Point{X: canvas.Min.X + left, Y: at.Y - legendRow}
		}
		if series.SE != nil && !series.Dots {
			canvas.StrokeLine2(draw.LineStyle{Color: series.bandColor(), Width: 8}, at.X, at.Y, at.X+sample, at.Y)
		}
		if series.Dots {
			canvas.DrawGlyph(series.dotStyle(), vg.Point{X: at.X + sample/2, Y: at.Y})
		} else {
			canvas.StrokeLine2(series.lineStyle(), at.X, at.Y, at.X+sample, at.Y)
		}
		canvas.FillText(style, vg.Point{X: at.X + sample + 5, Y: at.Y}, series.Label)
		at.X += needs + 14
	}
	return canvas.Max.Y - at.Y + legendRow/2
}

func (s Series) lineStyle() draw.LineStyle {
	style := draw.LineStyle{Color: s.Color, Width: vg.Length(cmp.Or(s.Size, 1.3))}
	if s.Dashed {
		style.Dashes = []vg.Length{5, 3}
	}
	return style
}

func (s Series) dotStyle() draw.GlyphStyle {
	return draw.GlyphStyle{Color: s.Color, Radius: vg.Length(cmp.Or(s.Size, 2)), Shape: draw.CircleGlyph{}}
}

func (s Series) bandColor() color.NRGBA { return color.NRGBA{s.Color.R, s.Color.G, s.Color.B, 56} }

func drawable(value float64, log bool) bool {
	return !math.IsNaN(value) && !math.IsInf(value, 0) && (value > 0 || !log)
}
