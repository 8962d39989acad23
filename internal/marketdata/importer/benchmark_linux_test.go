package importer

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

const benchmarkRows = 10_000_000

// BenchmarkImport imports 10 million rows of Binance aggTrades, an 860 MB file as CSV. It reports
// rows per second of CPU time, all threads counted, and the most memory that the process has held.
func BenchmarkImport(b *testing.B) {
	const rows = benchmarkRows
	for _, file := range []struct {
		name  string
		write func(io.Writer)
	}{
		{"oldest-first", aggTradesCSV(func(row int) int { return row })},
		{"newest-first", aggTradesCSV(func(row int) int { return rows - 1 - row })},
		{"shuffled", aggTradesCSV(func(row int) int { return (row*row%rows*10 + row*6180339) % rows })}, // a permutation
		{"parquet", aggTradesParquet},
	} {
		b.Run(file.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "trades")
			created := must(os.Create(path))
			buffered := bufio.NewWriter(created)
			file.write(buffered)
			must(0, buffered.Flush())
			must(0, created.Close())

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

type aggTrade struct {
	ID           int64   `parquet:"agg_trade_id"`
	Price        float64 `parquet:"price"`
	Quantity     float64 `parquet:"quantity"`
	First        int64   `parquet:"first_trade_id"`
	Last         int64   `parquet:"last_trade_id"`
	Time         int64   `parquet:"transact_time,timestamp(microsecond)"`
	IsBuyerMaker bool    `parquet:"is_buyer_maker"`
	IsBestMatch  bool    `parquet:"is_best_match"`
}

func newAggTrade(i int64) aggTrade {
	mixed := int64(uint64(i) * 0x9E3779B97F4A7C15 >> 32)
	price, quantity := float64(100*(87000+i/5000%900)+10+mixed%90)/100, float64(10000+mixed%89989)/1e5
	return aggTrade{3800000000 + i, price, quantity, 5700000000 + i, 5700000000 + i, 1767225600000000 + i/3*25000, mixed>>31 == 1, true}
}

func aggTradesCSV(order func(row int) int) func(io.Writer) {
	return func(to io.Writer) {
		for row := range benchmarkRows {
			t := newAggTrade(int64(order(row)))
			must(fmt.Fprintf(to, "%d,%.8f,%.8f,%d,%d,%d,%s,True\n", t.ID, t.Price, t.Quantity, t.First, t.Last, t.Time, either(t.IsBuyerMaker, "True", "False")))
		}
	}
}

func aggTradesParquet(to io.Writer) {
	writer := parquet.NewGenericWriter[aggTrade](to, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(1<<18))
	batch := make([]aggTrade, 1000)
	for row := range benchmarkRows {
		if batch[row%len(batch)] = newAggTrade(int64(row)); (row+1)%len(batch) == 0 {
			must(writer.Write(batch))
		}
	}
	must(0, writer.Close())
}
