package experiment_test

import (
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

// BenchmarkFlatPrior has every role in one process, so that -cpuprofile sees them all.
func BenchmarkFlatPrior(b *testing.B) {
	e, err := experiment.Parse([]byte("{episodes: 65536, ticks: 1000, twin: false, executor: {rate: 0.01, duration: 1000}}"))
	if err != nil {
		b.Fatal(err)
	}
	for name, options := range map[string]experiment.Options{"in-process": {InProcess: true}, "bus": {}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := experiment.Run(b.Context(), e, options); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)*float64(e.Episodes)*float64(e.Ticks)/b.Elapsed().Seconds(), "trades/s")
		})
	}
}
