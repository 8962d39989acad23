package importer

import (
	"bufio"
	"os"
	"path/filepath"
	"strconv"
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
				must(text.Write(appendAggTrade(text.AvailableBuffer(), int64(order.trade(row)))))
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

func appendAggTrade(line []byte, i int64) []byte {
	mixed := int64(uint64(i) * 0x9E3779B97F4A7C15 >> 32)
	add := func(number int64, after string) { line = append(strconv.AppendInt(line, number, 10), after...) }
	add(3800000000+i, ",")
	add(87000+i/5000%900, ".")
	add(10+mixed%90, "000000,0.")
	add(10000+mixed%89989, "000,")
	add(5700000000+i, ",")
	add(5700000000+i, ",")
	add(1767225600000000+i/3*25000, [2]string{",False,True\n", ",True,True\n"}[mixed>>31])
	return line
}
