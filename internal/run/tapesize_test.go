package run

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/impactsim/impactsim/experiment/spec"
)

func TestTheTapesSizeIsForeseen(t *testing.T) {
	t.Parallel()
	for _, file := range []string{
		"{episodes: 2048, ticks: 150}",
		"{episodes: 2048, ticks: 5}",
		"{episodes: 2048, ticks: 100, twin: false, maker: {kind: known}}",
		"{episodes: 16, ticks: 2000}",
		"{episodes: 1, ticks: 2000, twin: false}",
		"{episodes: 512, ticks: 100, market: {mechanism: batch}}",
		"{episodes: 512, ticks: 100, twin: false, market: {mechanism: batch, alpha: 0}, maker: {kind: known}}",
		"{episodes: 16, ticks: 200, market: {mechanism: book}}",
		"{episodes: 16, ticks: 200, twin: false, market: {mechanism: book, alpha: 0}, maker: {depth: 8}}",
		"{episodes: 16, ticks: 200, market: {mechanism: book}, maker: {kind: none}, noise: {kind: zero-intelligence}}",
		"{episodes: 4, ticks: 400, twin: false, market: {mechanism: book}, maker: {kind: none}, noise: {kind: cont-stoikov-talreja}}",
	} {
		e, err := spec.Parse([]byte(file))
		if err != nil {
			t.Fatal(err)
		}
		dir := t.TempDir()
		if _, err := Run(t.Context(), e, Options{Dir: dir, InProcess: true}); err != nil {
			t.Fatal(err)
		}
		info, err := os.Stat(filepath.Join(dir, "tape", "batch-000000.pb.zst"))
		if err != nil {
			t.Fatal(err)
		}
		foreseen := tapeBytesPerTick(spec.Fill(e, nil), spec.Fill(e, nil).Job(0), float64(e.Episodes)) * float64(e.Ticks)
		if ratio := float64(info.Size()) / foreseen; ratio < 0.75 || ratio > 1.25 {
			t.Errorf("%s: the tape has %.2f times the size foreseen", file, ratio)
		} else {
			t.Logf("%s: %.2f", file, ratio)
		}
	}
}
