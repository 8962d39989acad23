package experiment_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/testbinary"
)

func tapeBytes(tb testing.TB, dir string) (size float64) {
	tb.Helper()
	files, _ := filepath.Glob(filepath.Join(dir, "tape", "*"))
	for _, file := range files {
		info, err := os.Stat(file)
		if err != nil {
			tb.Fatal(err)
		}
		size += float64(info.Size())
	}
	return size
}

// BenchmarkTape gives medians of throughputs, as ratios to five processes that write no tape.
func BenchmarkTape(b *testing.B) {
	for _, name := range []string{"twin=false", "twin=true", "market.mechanism=batch"} {
		b.Run(name, func(b *testing.B) {
			e, err := experiment.Parse([]byte("{episodes: 65536, ticks: 1000, twin: false, executor: {rate: 0.01}}"), name)
			if err != nil {
				b.Fatal(err)
			}
			binary, taped, other := testbinary.Path(b), b.TempDir(), b.TempDir()
			seconds := func(work func() (*experiment.Result, error)) float64 {
				start := time.Now()
				if _, err := work(); err != nil {
					b.Fatal(err)
				}
				return time.Since(start).Seconds()
			}
			run := func(dir string, tape int64) float64 {
				if err := os.RemoveAll(dir); err != nil {
					b.Fatal(err)
				}
				return seconds(func() (*experiment.Result, error) {
					return experiment.Run(b.Context(), e, experiment.Options{Dir: dir, Tape: tape, Executable: binary})
				})
			}
			replay := func(overrides ...string) float64 {
				return seconds(func() (*experiment.Result, error) {
					return experiment.Replay(b.Context(), taped, experiment.Options{Dir: other, Overwrite: true, Tape: experiment.TapeNone}, overrides...)
				})
			}
			trades, samples := float64(e.Episodes)*float64(e.Ticks), map[string][]float64{}
			for b.Loop() {
				live := run(other, experiment.TapeNone)
				for unit, value := range map[string]float64{
					"live-Mtrades/s": trades / live / 1e6,
					"taped/live":     live / run(taped, experiment.TapeAll),
					"replay/live":    live / replay(),
					"reprice/live":   live / replay("maker.kind=known"),
					"B/trade":        tapeBytes(b, taped) / trades,
				} {
					samples[unit] = append(samples[unit], value)
				}
			}
			for unit, values := range samples {
				slices.Sort(values)
				b.ReportMetric(values[len(values)/2], unit)
			}
		})
	}
}
