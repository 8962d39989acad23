package experiment_test

import (
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

// BenchmarkProfile has every role in one process, so that -cpuprofile sees them all.
func BenchmarkProfile(b *testing.B) {
	for _, c := range []struct {
		name, override string
		options        experiment.Options
	}{
		{"in-process", "twin=false", experiment.Options{InProcess: true}},
		{"bus", "twin=false", experiment.Options{}},
		{"batch", "market.mechanism=batch", experiment.Options{}},
		{"taped", "twin=false", experiment.Options{Dir: b.TempDir(), Overwrite: true, Tape: experiment.TapeAll}},
	} {
		e, err := experiment.Parse([]byte("{episodes: 65536, ticks: 1000, twin: false, executor: {rate: 0.01, duration: 1000}}"), c.override)
		if err != nil {
			b.Fatal(err)
		}
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := experiment.Run(b.Context(), e, c.options); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)*float64(e.Episodes)*float64(e.Ticks)/b.Elapsed().Seconds(), "trades/s")
		})
	}
}
