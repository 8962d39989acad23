package importer

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// BenchmarkImport imports 10 million rows of Binance aggTrades, an 860 MB file. It reports rows
// per second of CPU time, all threads counted, and the most memory that the process has held.
func BenchmarkImport(b *testing.B) {
	const rows = 10_000_000
	for _, order := range []struct {
		name  string
		trade func(row int) int
	}{
		{"oldest-first", func(row int) int { return row }},
		{"newest-first", func(row int) int { return rows - 1 - row }},
		{"shuffled", func(row int) int { return (row*row%rows*10 + row*6180339) % rows }}, // a permutation
	} {
		b.Run(order.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "trades.csv")
			file := must(os.Create(path))
			text := bufio.NewWriter(file)
			for row := range rows {
				i := order.trade(row)
				mixed := uint64(i) * 0x9E3779B97F4A7C15 >> 32
				must(fmt.Fprintf(text, "%d,%d.%02d000000,0.%05d000,%d,%[5]d,%d,%s,True\n",
					3800000000+i, 87000+i/5000%900, mixed%100, 1+mixed%9973, 5700000000+i, 1767225600000000+i/3*25000, [2]string{"False", "True"}[mixed>>31]))
			}
			must(0, text.Flush())
			must(0, file.Close())

			before, _ := usage()
			for b.Loop() {
				if summary := must(Import(b.Context(), []string{path}, b.TempDir(), Options{})); summary.Trades != rows {
					b.Fatalf("%d trades", summary.Trades)
				}
			}
			after, peakMB := usage()
			b.ReportMetric(float64(rows*b.N)/(after-before).Seconds(), "rows/cpu-s")
			b.ReportMetric(peakMB, "peak-MB")
		})
	}
}

func usage() (cpu time.Duration, peakMB float64) {
	var used syscall.Rusage
	must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &used))
	return time.Duration(used.Utime.Nano() + used.Stime.Nano()), float64(used.Maxrss) * 1024 / 1e6
}
