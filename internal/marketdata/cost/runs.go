package cost

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/impactsim/impactsim/experiment"
)

// An order has a child order at each tick. Fewer ticks than the market has orders would make those too large.
const fewestTicks, mostTicks = 10, 60

func (m *market) ticksIn(over time.Duration) int {
	return int(min(max(fewestTicks, m.ordersIn(over)), mostTicks))
}

// experimentOf is the part of a file that every run has, with a stand-in for the tape's path.
func (m *market) experimentOf(name string, o order, ticks, episodes int, side string) string {
	file := fmt.Sprintf("name: %s\nseed: %d\nepisodes: %d\nticks: %d\nnoise:\n  kind: tape\n%s  tick_seconds: %v\n", name, m.options.Seed, episodes, ticks, pathLine("tape"), o.over.Seconds()/float64(ticks))
	if hours := m.options.hours.String(); hours != "" {
		file += fmt.Sprintf("  hours: %q\n", hours)
	}
	file += fmt.Sprintf("executor:\n  side: %s\n  rate: %v\n  duration: %d\n  schedule: %s\n", side, o.size/float64(ticks), ticks, o.schedule)
	if o.schedule == almgrenChriss {
		file += fmt.Sprintf("  urgency: %v\n", m.options.Urgency)
	}
	return file
}

func pathLine(path string) string { return fmt.Sprintf("  path: %q\n", path) }

func withPath(file, path string) []byte {
	return []byte(strings.Replace(file, pathLine("tape"), pathLine(path), 1))
}

// ran is an experiment's result, or why it was refused.
type ran struct {
	*experiment.Result
	warnings []string
	refusal  string
}

// Write makes it the run's log.
func (r *ran) Write(message []byte) (int, error) {
	if warning, is := strings.CutPrefix(string(message), "warning: "); is {
		r.warnings = append(r.warnings, strings.TrimSpace(warning))
	}
	return len(message), nil
}

func (m *market) run(ctx context.Context, file string) (*ran, error) {
	r := &ran{}
	e, err := experiment.Parse(withPath(file, m.dir))
	if err == nil {
		r.Result, err = experiment.Run(ctx, e, experiment.Options{InProcess: true, Log: r})
	}
	if errors.Is(err, experiment.ErrInput) && ctx.Err() == nil {
		r.refusal = "its experiment was refused: " + strings.ReplaceAll(err.Error(), m.dir, m.name)
		return r, nil
	}
	return r, err
}

// answer is in the run's unit of price, times a factor.
func (r *ran) answer(file string, factor float64) answer {
	peak, cost := r.Summary.Peak.Paired, r.Summary.Cost.PairedPerUnit
	a := answer{peak: scaled(normal(peak.Value, peak.SE), factor), cost: scaled(normal(cost.Value, cost.SE), factor), file: file}
	if math.IsNaN(peak.SE + cost.SE) {
		a.note = "an interval is left out, since a few windows make up the scatter"
	}
	return a
}
