//go:build unix

package experiment_test

import (
	"maps"
	"slices"
	"syscall"
	"testing"

	"github.com/impactsim/impactsim/experiment"
)

func cpuSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

// BenchmarkVariants counts the CPU time of whole experiments, theory included. Each reports its speed
// as a share of the flat prior's, which runs turn about with it.
func BenchmarkVariants(b *testing.B) { benchmarkVariants(b, experiment.Options{InProcess: true}) }

// BenchmarkVariantsOnTheBus also counts the server and the encoding.
func BenchmarkVariantsOnTheBus(b *testing.B) { benchmarkVariants(b, experiment.Options{}) }

func benchmarkVariants(b *testing.B, options experiment.Options) {
	const episodes, ticks = 16384, 1200
	seconds := func(b *testing.B, overrides string) float64 {
		e, start := variant(b, overrides+" twin=false", episodes, ticks, 0.035), cpuSeconds(b)
		if _, err := experiment.Run(b.Context(), e, options); err != nil {
			b.Fatal(err)
		}
		return cpuSeconds(b) - start
	}
	for _, name := range slices.Sorted(maps.Keys(variants)) {
		b.Run(name, func(b *testing.B) {
			var flat, own float64
			for b.Loop() {
				flat, own = flat+seconds(b, ""), own+seconds(b, variants[name])
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(1e9*own/float64(b.N*episodes*ticks), "cpu-ns/trade")
			b.ReportMetric(flat/own, "of-flat-speed")
		})
	}
}
