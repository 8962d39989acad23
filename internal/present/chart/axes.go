package chart

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

type interval struct{ low, high float64 }

func (i *interval) include(value float64) { i.low, i.high = min(i.low, value), max(i.high, value) }

// ranges always returns intervals that can be drawn, even for one point or none.
func (c Chart) ranges() (x, y interval) {
	x, y = interval{math.Inf(1), math.Inf(-1)}, interval{math.Inf(1), math.Inf(-1)}
	for _, series := range c.Series {
		for _, run := range c.visible(series) {
			for _, i := range run {
				x.include(series.X[i])
				low, high := series.band(i)
				y.include(high)
				// On a log axis, noise around zero would stretch the axis without end.
				if !c.LogY {
					y.include(low)
				} else if low > series.Y[i]/2 {
					y.include(low)
				}
			}
		}
	}
	if c.LogY && y.low > y.high && y.high > 0 { // every point is noise around zero
		y.low = y.high / 100
	} else if c.LogY {
		y.low = max(y.low, y.high*1e-5)
	}
	var margin float64
	if slices.ContainsFunc(c.Series, func(s Series) bool { return s.Dots }) {
		margin = 0.02
	}
	return x.widened(c.LogX, margin), y.widened(c.LogY, 0.04)
}

func (i interval) widened(log bool, margin float64) interval {
	if i.low > i.high {
		i = interval{1, 1}
	}
	if log {
		logs := interval{math.Log(i.low), math.Log(i.high)}.widened(false, margin)
		return interval{min(i.low, math.Exp(logs.low)), max(i.high, math.Exp(logs.high))}
	}
	pad := margin * (i.high - i.low)
	if size := math.Abs(i.high); i.high-i.low <= 1e-9*size+1e-100 {
		pad = max(size/2, 0.5)
	}
	return interval{i.low - pad, i.high + pad}
}

func setUpAxis(axis *plot.Axis, log bool, covers interval) {
	// This only keeps room for the label. The library would shrink the plot to fit a long one on a log axis.
	axis.Label.Text = " "
	axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(11), sans(10)
	axis.Label.Padding, axis.Padding = 5, 0
	axis.Min, axis.Max = covers.low, covers.high
	axis.Tick.Marker = plot.TickerFunc(linearTicks)
	if log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

func tickLabel(value float64) string { return strconv.FormatFloat(value+0, 'g', 7, 64) }

// linearTicks steps by 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) []plot.Tick {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/8)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 8 {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for count := math.Ceil(low / step); count*step <= high; count++ {
		ticks = append(ticks, plot.Tick{Value: count * step, Label: tickLabel(count * step)})
	}
	return ticks
}

// logTicks labels the decades, and 2 and 5 too where there are few decades.
func logTicks(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	decades := math.Log10(high / low)
	if decades < 0.7 {
		return linearTicks(low, high)
	}
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for digit := 1; digit < 10; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 || (decades < 2.5 && (digit == 2 || digit == 5)) {
				tick.Label = tickLabel(tick.Value)
			}
			if tick.Value >= low && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}
