package cost

import (
	"syscall"
	"testing"
	"time"
)

// BenchmarkMillionTrades answers from a file of one day, as the command does. It reports the CPU time of
// all threads, and the most memory that the process has held, so run each case alone.
func BenchmarkMillionTrades(b *testing.B) {
	const count, step = 1_000_000, 86 * time.Millisecond
	for name, write := range map[string]func(b *testing.B) string{
		"trades": func(b *testing.B) string { return kyle{orders: count, step: step, lambda: 0.1, news: 0.1}.file(b, 1) },
		"book": func(b *testing.B) string {
			file, _ := ladderBook(b, 1, count, step)
			return file
		},
	} {
		b.Run(name, func(b *testing.B) {
			file := write(b)
			before, _ := usage()
			for b.Loop() {
				r := must(Estimate(b.Context(), []string{file}, b.TempDir(), false, ordering("5%", "5m")))
				if q := r.quoteBy(map[string]string{"trades": simulated, "book": book}[name]); !q.cost.Known() {
					b.Fatal(q.note)
				}
			}
			after, peakMB := usage()
			b.ReportMetric((after-before).Seconds()/float64(b.N), "cpu-s")
			b.ReportMetric(peakMB, "peak-MB")
		})
	}
}

func usage() (cpu time.Duration, peakMB float64) {
	var used syscall.Rusage
	must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &used))
	return time.Duration(used.Utime.Nano() + used.Stime.Nano()), float64(used.Maxrss) * 1024 / 1e6
}
