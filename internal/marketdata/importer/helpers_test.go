package importer

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// files are names and contents in turn.
type files []string

func one(content string) files { return files{"trades.csv", content} }

func (f files) write(t testing.TB) (paths []string) {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(f); i += 2 {
		paths = append(paths, filepath.Join(dir, f[i]))
		if err := os.WriteFile(paths[i/2], []byte(f[i+1]), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return paths
}

func importPaths(t testing.TB, paths []string, options Options) (marketdata.Summary, []marketdata.Trade) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "tape")
	if _, err := Import(t.Context(), paths, dir, options); err != nil {
		t.Fatal(err)
	}
	return must(marketdata.Open(dir)).Summary, tradesIn(dir)
}

func tradesIn(dir string) (trades []marketdata.Trade) {
	for trade, err := range must(marketdata.Open(dir)).Trades() {
		trades = append(trades, must(trade, err))
	}
	return trades
}

func (f files) imported(t testing.TB, options Options) (marketdata.Summary, []marketdata.Trade) {
	t.Helper()
	return importPaths(t, f.write(t), options)
}

func (f files) refused(t *testing.T, options Options, mentions ...string) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "tape")
	_, err := Import(t.Context(), f.write(t), dir, options)
	if !errors.Is(err, input.Err) {
		t.Fatalf("got %v, want an input error", err)
	}
	mustMention(t, err.Error(), mentions...)
	if _, err := os.Stat(dir); err == nil {
		t.Error("a failed import left its folder")
	}
}

func mustMention(t *testing.T, text string, mentions ...string) {
	t.Helper()
	for _, mention := range mentions {
		if !strings.Contains(text, mention) {
			t.Errorf("%q is not in: %s", mention, text)
		}
	}
}

func at(text string) int64 { return must(time.Parse(time.RFC3339Nano, text)).UnixNano() }

func gzipped(text string) string {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	must(writer.Write([]byte(text)))
	must(0, writer.Close())
	return packed.String()
}

func zstded(text string) string {
	return string(must(zstd.NewWriter(nil)).EncodeAll([]byte(text), nil))
}

func zipped(members files) string {
	var packed bytes.Buffer
	writer := zip.NewWriter(&packed)
	for i := 0; i < len(members); i += 2 {
		must(must(writer.Create(members[i])).Write([]byte(members[i+1])))
	}
	must(0, writer.Close())
	return packed.String()
}

// table has a header and count rows.
func table(header string, count int, row func(i int) string) string {
	var text strings.Builder
	text.WriteString(header + "\n")
	for i := range count {
		fmt.Fprintln(&text, row(i))
	}
	return text.String()
}
