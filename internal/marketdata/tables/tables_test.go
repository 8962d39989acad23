package tables

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestNumbersMatchStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		value := rng.NormFloat64() * float64(rng.Uint64()>>rng.IntN(64)) / 1e9
		text := strconv.FormatFloat(value, "fe"[rng.IntN(2)], rng.IntN(9), 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := Comma.Parse([]byte(strings.Replace(text, ".", ",", 1))); !ok || got.Float() != want {
			t.Fatalf("%s read as %v", text, got.Float())
		}
	}
	for _, text := range []string{"", "-", ".", "e5", "1e", "1.2.3", "1,23", "0,123", "1234,567", "1,2e3", "0x10", "inf", "NaN", "1e400", "12 USD"} {
		if Point.Reads(text) {
			t.Errorf("%q was read as a number", text)
		}
	}
}

func TestTimesMatchTheStandardLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	clock := Clock{Mark: Point}
	for range 5000 {
		want := (earliestSecond+rng.Int64N(latestSecond-earliestSecond))*1e9 + rng.Int64N(1e9)
		instant := time.Unix(0, want).In(time.FixedZone("", (rng.IntN(96)-48)*900))
		digits := strconv.FormatInt(want, 10)
		pointAt := len(digits) - 3*rng.IntN(4)
		for _, text := range []string{instant.Format(time.RFC3339Nano), instant.Format("2006/1/2 3:04:05.999999999 PM -0700"), digits[:pointAt] + "." + digits[pointAt:]} {
			if got, err := clock.Parse([]byte(text)); got != want || err != nil {
				t.Fatalf("%s read as %d (%v), want %d", text, got, err, want)
			}
		}
	}
}

// The file is longer than the buffer, so that rows straddle its end.
func TestRowsMatchEncodingCSV(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	cells := []string{"12.5", "a,b", "two\nlines", strings.Repeat("x", 300), ""}
	var text bytes.Buffer
	writer := csv.NewWriter(&text)
	writer.UseCRLF = true
	for text.Len() < 2*bufferBytes+1000 {
		if err := writer.Write([]string{"1", cells[rng.IntN(5)], cells[rng.IntN(5)], cells[rng.IntN(5)]}); err != nil {
			t.Fatal(err)
		}
	}
	writer.Flush()
	path := filepath.Join(t.TempDir(), "rows.csv")
	if err := os.WriteFile(path, text.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	table, err := Open(t.Context(), Source{Path: path}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer table.Close()
	for reader := csv.NewReader(&text); ; {
		want, wantErr := reader.Read()
		got, err := table.Next()
		if errors.Is(wantErr, io.EOF) && errors.Is(err, io.EOF) {
			return
		}
		line, _ := reader.FieldPos(0)
		same := slices.EqualFunc(got, want, func(a []byte, b string) bool { return strings.ReplaceAll(string(a), "\r", "") == b })
		if !same || table.Line != line {
			t.Fatalf("line %d is %q (%v), want line %d, %q", table.Line, got, err, line, want)
		}
	}
}

// A spoilt length must give an error, and not a crash or a large allocation.
func TestEverySpoiltByteOfABinaryFile(t *testing.T) {
	for _, name := range []string{"local.parquet", "local.feather", "trades-v1.dbn"} {
		whole, err := os.ReadFile(filepath.Join("..", "importer", "testdata", "binary", name))
		if err != nil {
			t.Fatal(err)
		}
		file, err := os.Create(filepath.Join(t.TempDir(), name))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		for at := range whole {
			spoilt := slices.Clone(whole)
			spoilt[at] ^= 0x7F
			if _, err := file.WriteAt(spoilt, 0); err != nil {
				t.Fatal(err)
			}
			if table, err := Open(t.Context(), Source{Path: file.Name()}, Options{}); err == nil {
				table.Close()
			}
		}
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 4*maxBlockBytes {
			t.Errorf("%s: %d bytes for %d tries", name, after.TotalAlloc-before.TotalAlloc, len(whole))
		}
	}
}
