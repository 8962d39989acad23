package runfolder

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/internal/data/input"
)

func (f files) write(stage string) error {
	for name, content := range f {
		if err := errors.Join(os.MkdirAll(filepath.Dir(filepath.Join(stage, name)), 0o777), Write(stage, name, []byte(content))); err != nil {
			return err
		}
	}
	return nil
}

// killedAt stops work before its nth rename or removal, and reports whether it got that far.
func killedAt(n int, work func()) (killed bool) {
	step := func() {
		if n--; n < 0 {
			killed = true
			panic("killed")
		}
	}
	rename = func(from, to string) error { step(); return os.Rename(from, to) }
	remove = func(path string) error { step(); return os.Remove(path) }
	defer func() {
		if rename, remove = os.Rename, os.Remove; killed {
			_ = recover()
		}
	}()
	work()
	return false
}

func TestAKillAtAnyStepLeavesOneWholeResult(t *testing.T) {
	layout := Named(Summary, Impact, Sizes, "tape/a", "tape/b", "old/c")
	old := files{Summary: "old", Impact: "old", Sizes: "old", "tape/a": "old", "tape/b": "old", "old/c": "old", "notes": "mine"}
	fresh := files{Summary: "new", Impact: "new", "tape/a": "new"}
	want := files{Summary: "new", Impact: "new", "tape/a": "new", "notes": "mine"}
	swapsCut := 0
	for step, killed := 0, true; killed; step++ {
		dir := old.create(t)
		killed = killedAt(step, func() {
			if err := Replace(dir, layout, true, fresh.write); err != nil {
				t.Fatal(err)
			}
		})
		if killed && !exists(dir, swapping) {
			old.check(t, dir)
			continue
		}
		if summary, err := os.ReadFile(filepath.Join(dir, Summary)); err == nil {
			for name := range fresh {
				if content, _ := os.ReadFile(filepath.Join(dir, name)); string(content) != string(summary) {
					t.Errorf("step %d: the summary is %s, and %s is %q", step, summary, name, content)
				}
			}
		}
		swapsCut++
		if err := Replace(dir, layout, false, nil); !errors.Is(err, input.Err) {
			t.Errorf("step %d: the next command gave %v", step, err)
		}
		want.check(t, dir)
	}
	if swapsCut < 10 {
		t.Errorf("only %d swaps were cut short", swapsCut)
	}
}

func TestReplaceKeepsTheOldResultIfSomethingIsInTheWay(t *testing.T) {
	for _, before := range []files{{Summary: "old", "tape": "mine"}, {Summary: "old", "tape/a": "mine"}, {Summary: "old", Impact + "/notes": "mine"}} {
		dir := before.create(t)
		err := Replace(dir, Named(Summary, Impact), true, files{Summary: "new", Impact: "new", "tape/a": "new"}.write)
		if err == nil || !strings.Contains(err.Error(), "in the way") {
			t.Errorf("with %v: %v", before, err)
		}
		before.check(t, dir)
	}
}

func TestCheckApart(t *testing.T) {
	t.Chdir(files{"in/a": "1", "in/deep/b": "2", "out/" + Impact: "3", "out/mine": "4", "out/" + Stage + "/c": "5", "hard/notes": ""}.create(t))
	if err := errors.Join(os.Symlink("in/deep", "link"), os.Symlink("out/"+Impact, "alias"), os.Link("in/a", "hard/"+Impact)); err != nil {
		t.Skip("no links here:", err)
	}
	for _, c := range []struct {
		out, input string
		refused    bool
	}{
		{"in", "in", true}, {"in/new/newer", "in", true}, {"link/new", "in", true}, {"link/..", "in", true}, {"hard", "in", true},
		{"out", "out/" + Impact, true}, {"out", "alias", true}, {"out", "out/" + Stage + "/c", true},
		{"out", "out/mine", false}, {".", "in", false}, {"in/new", "link", false}, {"inner", "in", false}, {"out", "missing", false},
	} {
		if err := CheckApart(c.out, Named(Impact), c.input); errors.Is(err, input.Err) != c.refused {
			t.Errorf("%s to %s: %v", c.input, c.out, err)
		}
	}
}
