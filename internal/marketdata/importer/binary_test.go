package importer

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
)

// The files in testdata/binary hold twoTrades, as pyarrow and Databento's own encoder write them.
func binaryFiles(pattern string) (list files) {
	for _, path := range must(filepath.Glob(filepath.Join("testdata", "binary", pattern))) {
		list = append(list, filepath.Base(path), string(must(os.ReadFile(path))))
	}
	return list
}

func TestParquetFeatherAndDBN(t *testing.T) {
	all := binaryFiles("*")
	if len(all) != 2*14 {
		t.Fatalf("%d files", len(all)/2)
	}
	for file := range slices.Chunk(all, 2) {
		t.Run(file[0], func(t *testing.T) {
			want, options := slices.Clone(twoTrades), Options{}
			switch kind, _, _ := strings.Cut(file[0], "."); kind {
			case "bars":
				file.refused(t, options, "holds no trades")
				return
			case "quoted":
				want[0].Bid, want[0].Ask = 1250.25, 1250.5
			case "local", "date-and-time", "spark":
				options.Timezone, want[0].Time, want[1].Time = "Europe/Paris", want[0].Time-3600e9, want[1].Time-3600e9
			case "zoned":
				options.Timezone = "Europe/Paris"
			default:
				options.Symbol, file[1] = "XYZ", zstded(file[1])
			}
			if summary, trades := file.imported(t, options); !slices.Equal(trades, want) {
				t.Errorf("%+v\n%s", trades, Describe(summary))
			}
		})
	}
	one(gzipped(binaryFiles("zoned.parquet")[1])).refused(t, Options{}, "unpack it to a file")
	one("DBN\x04\x00\x00\x00\x00").refused(t, Options{}, "version 4", "--csv")
	for _, name := range []string{"zoned.parquet", "zoned.feather", "mbo.dbn"} {
		whole := binaryFiles(name)[1]
		one(whole[:len(whole)-9]).refused(t, Options{}, "cut off")
	}
}

// The rows after the sample take another way.
func TestLongParquetGivesItsNumbersExactly(t *testing.T) {
	type row struct {
		Time  int64   `parquet:"time,timestamp(nanosecond)"`
		Price float64 `parquet:"price"`
		Size  float64 `parquet:"size"`
	}
	rng := rand.New(rand.NewPCG(4, 4))
	var written []row
	var want []marketdata.Trade
	for i := range 5000 {
		r := row{1710513000e9 + int64(i)*7, pick(rng, float64(rng.IntN(2000)-1000)/100, rng.NormFloat64()), pick(rng, 1e-9, 3e17, 1) * rng.ExpFloat64()}
		written, want = append(written, r), append(want, marketdata.Trade{Time: r.Time, Price: r.Price, Size: r.Size})
	}
	file := func() files {
		var content strings.Builder
		must(0, parquet.Write(&content, written, parquet.MaxRowsPerRowGroup(1500)))
		return one(content.String())
	}
	if _, got := file().imported(t, Options{}); !slices.Equal(got, want) {
		t.Error("the trades changed")
	}
	written[4000].Size = -2.5
	file().refused(t, Options{}, `line 4001: size "-2.5" is negative`)
}

// fuzzImport lets no file cause a panic, an error that is not the input's, or a large allocation.
func fuzzImport(f *testing.F, name string, seeds ...string) {
	f.Helper()
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Import(context.Background(), files{name, content}.write(t), t.TempDir(), withFlags("--infer tick --skip-bad-rows"))
		if err != nil && !errors.Is(err, input.Err) {
			t.Errorf("a file caused an error that is not an input error: %v", err)
		}
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<30 {
			t.Errorf("%d bytes took %d", len(content), after.TotalAlloc-before.TotalAlloc)
		}
	})
}

func contents(list files) (seeds []string) {
	for file := range slices.Chunk(list, 2) {
		seeds = append(seeds, file[1])
	}
	return seeds
}

func FuzzImport(f *testing.F) {
	fuzzImport(f, messagesName, clean, lobsterMessages, changed(",", ";", ".", ","), gzipped(clean), "1,5,3,15,1710513000000,false\n",
		"date,time,type,k,price,amount,volume\n15MAR2024,93001550,Trade,a,5,15,3\n15MAR2024,93002550,Quote,b,5,15,3\n")
}

func FuzzJSON(f *testing.F) {
	fuzzImport(f, "t.json", `{"s":"X","trades":[{"time":1710513000000,"price":5,"size":1,"hd":{"a":[1]}}]}`, `{"columns":["time","price","size"],"data":[[1710513000,"5",1]]}`)
}

func FuzzZip(f *testing.F) {
	whole := zipped(files{"a.csv", clean, "b.csv", clean})
	fuzzImport(f, "t.zip", whole, whole[:len(whole)/2])
}

func FuzzParquet(f *testing.F) { fuzzImport(f, "t.parquet", contents(binaryFiles("*.parquet"))...) }

func FuzzFeather(f *testing.F) { fuzzImport(f, "t.feather", contents(binaryFiles("*.feather"))...) }

func FuzzDBN(f *testing.F) { fuzzImport(f, "t.dbn", contents(binaryFiles("*.dbn"))...) }
