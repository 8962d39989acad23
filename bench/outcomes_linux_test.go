package bench

import (
	"os"
	"testing"

	"github.com/impactsim/impactsim/internal/check/rig"
)

// Rows cost the same however long their episodes are, so the quickest market in process shows them most.
func BenchmarkOutcomes(b *testing.B) {
	const million = 1_000_000
	cpuSeconds := func(ticks int, rows string) float64 {
		r := startRun(b, flatPrior(million, ticks), "--in-process", "--set", "recorder.outcomes="+rows)
		defer func() { rig.Must(b, os.RemoveAll(r.dir)) }()
		return r.Succeeds().CPUSeconds()
	}
	for b.Loop() {
		with, without := cpuSeconds(ticks, "1e6"), cpuSeconds(ticks, "none")
		note("a million outcomes, times the CPU time without", with/without, atMost(1.1))
		note("a million episodes without outcomes, CPU seconds", without)
		note("a million outcomes, CPU seconds added to 10 ticks", cpuSeconds(10, "1e6")-cpuSeconds(10, "none"))
	}
}
