package runfolder

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/impactsim/impactsim/internal/data/input"
)

// Kind is a kind of work that fills a folder over time, and can be resumed.
type Kind struct {
	Name string // such as "run"
	// Holds reports whether such work has begun in dir.
	Holds func(dir string) bool
	// Files are all that it has there, and Results those that it writes as it finishes.
	Files, Results Layout
	// Names are those that it needs for itself.
	Names Layout
}

// Latest is where the newest work on dir is: in a replacement that is under way, or else in dir.
func (k Kind) Latest(dir string) string {
	for _, name := range []string{swapping, Stage} {
		if k.Holds(filepath.Join(dir, name)) {
			return filepath.Join(dir, name)
		}
	}
	return dir
}

// Begun reports whether dir holds such work, finished or not, or the replacement of it.
func (k Kind) Begun(dir string) bool { return k.Holds(k.Latest(dir)) }

// Folder is a locked folder, in which work neither changes nor removes an earlier result until it
// has a whole one. The zero Folder is that of work which writes nothing.
type Folder struct {
	// Dir is where to write: the folder itself, or its Stage if it holds something to keep.
	Dir string

	root   string
	kind   Kind
	isNew  bool // Dir held no work before
	unlock func()
}

// Take locks dir for new work, for work that replaces what is there, or to resume that.
func (k Kind) Take(dir string, overwrite, resume bool) (*Folder, error) {
	if dir == "" {
		return &Folder{}, nil
	}
	if resume && !k.Begun(dir) {
		return nil, input.Errorf("%s holds no %s to resume", dir, k.Name)
	}
	unlock, err := lockAndSettle(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{Dir: dir, root: dir, kind: k, unlock: unlock}
	switch held := k.Begun(dir); {
	case resume:
		f.Dir = k.Latest(dir)
	case held && overwrite:
		f.Dir, f.isNew = filepath.Join(dir, Stage), true
		err = makeEmpty(f.Dir)
	case held:
		err = input.Errorf("%s already holds a %s; choose another --out, continue it with --resume, or replace it with --overwrite", dir, k.Name)
	case len(k.Names(dir)) > 0:
		err = input.Errorf("%s has its own %s that is not from a %s; choose another --out", dir, k.Names(dir)[0], k.Name)
	default:
		f.isNew = true
	}
	if err != nil {
		unlock()
		return nil, err
	}
	return f, nil
}

// IsReplacement reports whether the work goes on beside an earlier one.
func (f *Folder) IsReplacement() bool { return f.Dir != f.root }

// Reopen readies resumed work to go on. If it has a result, or if keep asks, it goes on in a copy.
func (f *Folder) Reopen(keep bool) error {
	results := f.kind.Results(f.Dir)
	if f.IsReplacement() {
		return removeFiles(f.Dir, results...)
	} else if len(results) == 0 && !keep {
		return nil
	}
	stage, copying := filepath.Join(f.root, Stage), filepath.Join(f.root, scratch)
	err := errors.Join(discard(stage), os.Mkdir(copying, 0o777))
	for _, name := range f.kind.Files(f.root) {
		if err == nil && !slices.Contains(results, name) && !strings.HasSuffix(name, partialSuffix) {
			err = link(filepath.Join(f.root, name), copying, name)
		}
	}
	if err == nil {
		err = rename(copying, stage)
	}
	if err != nil {
		_ = os.RemoveAll(copying) // the first error is the one to report
		return err
	}
	f.Dir, f.isNew = stage, true
	return nil
}

// link copies a file without taking room, where the file system can. That is safe because no file is
// ever changed but by a rename.
func link(from, dir, name string) error {
	if info, err := os.Stat(from); err != nil || !info.Mode().IsRegular() {
		return nil //nolint:nilerr // it counts as missing, and is made again
	}
	to := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	if target, err := filepath.EvalSymlinks(from); err == nil && os.Link(target, to) == nil {
		return nil
	}
	return copyFile(from, dir, name)
}

// finishGrace is how long after Ctrl-C a result that is being written is waited for.
const finishGrace = time.Second

// Finish has write add the results to Dir, and puts them in the place of any earlier ones. If ctx
// ends and write is slow, it is left to run on, and keeps the lock until it is done.
func (f *Folder) Finish(ctx context.Context, write func(dir string) error) error {
	if f.Dir == "" {
		return nil
	}
	done, dir := make(chan error, 1), f.Dir
	go func() { done <- write(dir) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		select {
		case err = <-done:
		case <-time.After(finishGrace):
			go func(unlock func()) { _ = <-done; unlock() }(f.unlock) //nolint:staticcheck // nobody is left to tell
			f.unlock, f.isNew = nil, false
			return context.Cause(ctx)
		}
	}
	if err != nil || !f.IsReplacement() {
		return err
	}
	return swap(f.root, f.kind.Files)
}

// Undo removes what was written, unless that continued earlier work in place. It is for work that has
// failed with nothing to resume, whose own error is the one to report.
func (f *Folder) Undo() {
	switch {
	case !f.isNew:
	case f.IsReplacement():
		_ = discard(f.Dir)
	default:
		_ = removeFiles(f.Dir, f.kind.Files(f.Dir)...)
	}
}

// Release ends the lock.
func (f *Folder) Release() {
	if f.unlock != nil {
		f.unlock()
	}
}
