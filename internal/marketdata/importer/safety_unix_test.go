//go:build unix

package importer

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
)

func TestAnInputIsNeverReplaced(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	own := filepath.Join(dir, marketdata.TradesFile)
	soft, hard := filepath.Join(elsewhere, "soft.csv"), filepath.Join(elsewhere, "hard.csv")
	must(0, errors.Join(os.WriteFile(own, []byte(clean), 0o666), os.Symlink(own, soft), os.Link(own, hard)))
	for _, path := range []string{own, soft, hard} {
		for _, out := range []string{dir, path, filepath.Join(path, "tape")} {
			if _, err := Import(t.Context(), []string{path}, out, Options{Overwrite: true}); !errors.Is(err, input.Err) || string(must(os.ReadFile(own))) != clean {
				t.Fatalf("%s into %s: %v", path, out, err)
			}
		}
	}
	// A tape may stand beside its files.
	must(Import(t.Context(), []string{hard}, elsewhere, Options{}))
}

func TestAnInterruptEndsTheWaitForAPipe(t *testing.T) {
	pipe, dir := filepath.Join(t.TempDir(), "pipe"), filepath.Join(t.TempDir(), "tape")
	must(0, syscall.Mkfifo(pipe, 0o666))
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { _, err := Import(ctx, []string{pipe}, dir, Options{}); ended <- err }()
	writer := must(os.OpenFile(pipe, os.O_WRONLY, 0))
	defer writer.Close()
	must(writer.WriteString(clean + strings.Repeat(cleanRows, 30_000)))
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("the folder was left")
	}
}
