package runfolder

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"
)

// files maps paths to contents.
type files map[string]string

func (f files) create(t *testing.T) string {
	t.Helper()
	dir, tree := t.TempDir(), fstest.MapFS{}
	for name, content := range f {
		tree[name] = &fstest.MapFile{Data: []byte(content)}
	}
	if err := os.CopyFS(dir, tree); err != nil {
		t.Fatal(err)
	}
	return dir
}

func (f files) check(t *testing.T, dir string) {
	t.Helper()
	got := files{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		got[name] = string(content)
		return err
	})
	if err != nil || !maps.Equal(got, f) {
		t.Errorf("the folder holds %q (%v), want %q", got, err, f)
	}
}

// runIn is a run that writes only its experiment file.
func runIn(t *testing.T, dir string, overwrite bool) error {
	t.Helper()
	folder, err := Run.Take(dir, overwrite, false)
	if err != nil {
		return err
	}
	defer folder.Release()
	return folder.Finish(t.Context(), func(dir string) error { return WriteExperiment(dir, []byte("new")) })
}

func TestTakeRefusesAndTouchesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		before    files
		overwrite bool
		message   string
	}{
		"a finished run":        {files{Experiment: mark, Impact: "1", Summary: "2"}, false, "--overwrite"},
		"an unfinished run":     {files{Experiment: mark}, false, "--overwrite"},
		"the user's experiment": {files{Experiment: "seed: 2"}, true, "experiment.yaml that is not from a run"},
		"the user's report":     {files{Report: "mine"}, true, "report.html that is not from a run"},
		"the user's tape":       {files{Tape + "/song": "la"}, true, "tape that is not from a run"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := c.before.create(t)
			if err := runIn(t, dir, c.overwrite); err == nil || !strings.Contains(err.Error(), c.message) {
				t.Errorf("got %v, want an error with %q", err, c.message)
			}
			c.before.check(t, dir)
		})
	}
}

func TestOverwriteKeepsTheUsersFiles(t *testing.T) {
	dir := files{Experiment: mark + "old", Impact: "1", Report: "2", Summary: "3", "notes": "mine", Tape + "/notes": "mine"}.create(t)
	if err := runIn(t, dir, true); err != nil {
		t.Fatal(err)
	}
	files{Experiment: mark + "new", "notes": "mine", Tape + "/notes": "mine"}.check(t, dir)
}

func TestRunsThatStartAtOnceGetAFolderEach(t *testing.T) {
	const runs = 8
	shared, parent := t.TempDir(), t.TempDir()
	var claims atomic.Int32
	var group sync.WaitGroup
	for range runs {
		group.Go(func() {
			if runIn(t, shared, false) == nil {
				claims.Add(1)
			}
			if _, err := Fresh(parent, "same"); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if claims.Load() != 1 {
		t.Errorf("%d runs claimed one folder", claims.Load())
	}
	if made, _ := os.ReadDir(parent); len(made) != runs || made[0].Name() != "same" || made[runs-1].Name() != "same-8" {
		t.Errorf("the folders are %v", made)
	}
}

func TestWriteLeavesNoPartialFile(t *testing.T) {
	before := files{Impact: "old", Report + "/in the way": ""}
	dir := before.create(t)
	if err := Write(dir, Report, []byte("page")); err == nil {
		t.Error("a file replaced a folder")
	}
	if err := Write(filepath.Join(dir, "missing"), Report, nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing folder gave %v", err)
	}
	if err := Write(dir, Impact, []byte("new")); err != nil {
		t.Fatal(err)
	}
	before[Impact] = "new"
	before.check(t, dir)
}

func TestSlug(t *testing.T) {
	for text, want := range map[string]string{
		"decay": "decay", "rate 0.01": "rate-0-01", "../../up": "up", `C:\x`: "C-x", "--help": "help", "..": "run", "": "run",
		"市場": "市場", "बाज़ार": "बाज़ार", "cafe\u0301s": "caf\u00e9s", "📈\uFE0F": "run",
		"NUL": "NUL-run", "com1": "com1-run", "console": "console",
	} {
		if got := Slug(text); got != want {
			t.Errorf("Slug(%q) = %q, want %q", text, got, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		slug := Slug(rapid.StringN(0, 300, -1).Draw(t, "text"))
		// File systems allow 255 bytes, and Fresh adds a number.
		if !filepath.IsLocal(slug) || strings.ContainsAny(slug, `/\.:*?"<>|$ `) || slug[0] == '-' || len(slug) > 240 {
			t.Fatalf("got %q", slug)
		}
	})
}
