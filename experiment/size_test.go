package experiment_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

func TestASizeAndADurationSetTheRate(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		executor  string
		overrides []string
		same      string // an order that was possible before
	}{
		{"size: 2.5, duration: 10", nil, "rate: 0.25, duration: 10"},
		{"size: 2, duration: 8, schedule: almgren-chriss", []string{"maker.kind=known"}, "rate: 0.25, duration: 8, schedule: almgren-chriss"},
		{"size: 2, rate: 0.26, schedule: front-loaded", nil, "rate: 0.25, duration: 8, schedule: front-loaded"},
		{"duration: 8", []string{"executor.size=2"}, "rate: 0.25, duration: 8"},
		// Of all three, an override displaces one of the file's.
		{"rate: 0.5, duration: 8", []string{"executor.size=2"}, "rate: 0.5, size: 2"},
		{"rate: 0.5, size: 2", []string{"executor.duration=8"}, "rate: 0.5, duration: 8"},
		{"size: 2, duration: 8", []string{"executor.rate=0.5"}, "rate: 0.5, size: 2"},
		{"rate: 0.5", []string{"executor.size=2", "executor.duration=8"}, "rate: 0.25, duration: 8"},
		{"rate: {law: uniform, max: 0.5}", []string{"executor.size=2", "executor.duration=8"}, "rate: 0.25, duration: 8"},
	} {
		e := parsed(t, smallRun+"executor: {"+c.executor+"}", c.overrides...)
		others := slices.DeleteFunc(slices.Clone(c.overrides), func(override string) bool { return override != "maker.kind=known" })
		want := fmt.Sprint(curveOf(t, parsed(t, smallRun+"executor: {"+c.same+"}", others...)))
		if fmt.Sprint(curveOf(t, e)) != want || fmt.Sprint(curveOf(t, parsed(t, string(e.YAML())))) != want {
			t.Errorf("{%s} with %q, or its saved file, is not {%s}", c.executor, c.overrides, c.same)
		}
	}
}

func TestEveryScheduleTradesTheSize(t *testing.T) {
	t.Parallel()
	for _, file := range []string{
		"executor: {size: 7, duration: 9}\nsweep: {executor.schedule: [constant, front-loaded, almgren-chriss]}",
		"executor: {duration: 9}\nsweep: {executor: [{side: buy}, {size: 7}]}",
		"executor: {duration: 9}\nsweep: {executor.size: [3, 7]}",
	} {
		e := parsed(t, smallRun+"market: {mechanism: batch}\n"+file)
		for _, e := range []experiment.Experiment{e, parsed(t, string(e.YAML()))} {
			for _, point := range orPanic(experiment.Run(t.Context(), e, experiment.Options{InProcess: true})).Points[1:] {
				if s := point.Summary; math.Abs(s.Cost.Volume.Value-7) > 1e-9 || s.Peak.T != 9 {
					t.Errorf("%q trades %v by t = %d", file, s.Cost.Volume, s.Peak.T)
				}
			}
		}
	}
}
