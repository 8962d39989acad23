package runfolder

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/input"
)

// A result is replaced from within its own folder. The new one is written in Stage, which is renamed
// to swapping once it is whole and on disk. Only then are the old files deleted and the new ones moved
// up. If that is cut short, the next command that writes to the folder finishes it.
const (
	Stage    = "replacement.partial"
	swapping = "replacement.whole"
	// scratch is a stage that is being copied or deleted, and so must not be resumed.
	scratch = "replacement.scratch"
	// outdatedList names the old files, until they are all gone.
	outdatedList = "outdated.txt"
)

// Layout lists the files of the result that is in dir, relative to dir. The file that marks the
// result as finished comes first.
type Layout func(dir string) []string

// Named is the layout of a result whose files have fixed names.
func Named(names ...string) Layout {
	return func(dir string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !exists(dir, name) })
	}
}

func exists(path ...string) bool {
	_, err := os.Lstat(filepath.Join(path...))
	return err == nil
}

// Replace has write fill an empty folder, whose files then take the place of the result in dir, if
// there is one. It makes and locks dir. A failure or a kill leaves one of the two results whole, and
// other files in dir are left alone.
func Replace(dir string, layout Layout, overwrite bool, write func(stage string) error) error {
	isNew := !exists(dir)
	unlock, err := lockAndSettle(dir)
	if err != nil {
		return err
	}
	stage := filepath.Join(dir, Stage)
	defer func() {
		_ = os.RemoveAll(stage) // the next try removes it too
		unlock()
		if isNew {
			_ = os.Remove(dir) // it stays if it has a result
		}
	}()
	if !overwrite && len(layout(dir)) > 0 {
		return input.Errorf("%s already holds a result; choose another --out, or replace it with --overwrite", dir)
	}
	if err := makeEmpty(stage); err != nil {
		return err
	}
	if err := write(stage); err != nil {
		return err
	}
	return swap(dir, layout)
}

func lockAndSettle(dir string) (unlock func(), err error) {
	unlock, err = Lock(dir)
	if err != nil {
		return nil, input.Fault(err)
	}
	if err := settle(dir); err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

func makeEmpty(dir string) error {
	if err := discard(dir); err != nil {
		return err
	}
	return os.Mkdir(dir, 0o777)
}

// discard deletes a stage, if there is one, so that it is never seen half gone.
func discard(stage string) error {
	aside := filepath.Join(filepath.Dir(stage), scratch)
	if err := os.RemoveAll(aside); err != nil || !exists(stage) {
		return err
	}
	if err := os.Rename(stage, aside); err != nil {
		return err
	}
	return os.RemoveAll(aside)
}

// swap puts the whole result in dir's Stage in the place of dir's own.
func swap(dir string, layout Layout) error {
	stage, outdated := filepath.Join(dir, Stage), layout(dir)
	if err := Write(stage, outdatedList, []byte(strings.Join(outdated, "\n"))); err != nil {
		return err
	}
	if err := checkRoom(dir, outdated); err != nil {
		return err
	}
	err := filepath.WalkDir(stage, func(path string, _ fs.DirEntry, err error) error { return errors.Join(err, Sync(path)) })
	if err != nil {
		return err
	}
	if err := rename(stage, filepath.Join(dir, swapping)); err != nil {
		return err
	}
	if err := Sync(dir); err != nil {
		return err
	}
	return settle(dir)
}

// checkRoom finds what is in the way of a swap, before the swap deletes anything.
func checkRoom(dir string, outdated []string) error {
	goes := map[string]bool{}
	for _, name := range outdated {
		goes[filepath.Clean(name)] = true
	}
	return fs.WalkDir(os.DirFS(filepath.Join(dir, Stage)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == outdatedList || !exists(dir, name) {
			return err
		}
		there, err := os.Stat(filepath.Join(dir, name))
		isFolder := err == nil && there.IsDir()
		if entry.IsDir() != isFolder || !isFolder && !goes[filepath.Clean(name)] {
			return input.Errorf("%s is in the way of the new result; move it", filepath.Join(dir, name))
		}
		return nil
	})
}

// settle finishes a swap, if one has begun. It may be cut short anywhere, and called again.
func settle(dir string) error {
	whole := filepath.Join(dir, swapping)
	if !exists(whole) {
		return nil
	}
	err := deleteOutdated(dir, whole)
	if err == nil {
		err = moveUp(dir, whole)
	}
	if err != nil {
		return fmt.Errorf("cannot move the new result from %s into place: %w", whole, err)
	}
	return os.RemoveAll(whole)
}

func deleteOutdated(dir, whole string) error {
	list, err := os.ReadFile(filepath.Join(whole, outdatedList))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	names := slices.DeleteFunc(strings.Split(string(list), "\n"), func(name string) bool { return !filepath.IsLocal(name) })
	if err := removeFiles(dir, names...); err != nil {
		return err
	}
	if err := remove(filepath.Join(whole, outdatedList)); err != nil {
		return err
	}
	return Sync(whole)
}

// removeFiles also removes each folder under dir that this leaves empty.
func removeFiles(dir string, names ...string) error {
	for _, name := range names {
		if err := remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, name := range names {
		for parent := filepath.Dir(name); parent != "."; parent = filepath.Dir(parent) {
			info, err := os.Lstat(filepath.Join(dir, parent))
			if err != nil || !info.IsDir() || os.Remove(filepath.Join(dir, parent)) != nil {
				break
			}
		}
	}
	return nil
}

func moveUp(dir, whole string) error {
	var names, marks []string
	err := fs.WalkDir(os.DirFS(whole), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir():
			return os.MkdirAll(filepath.Join(dir, name), 0o777)
		case entry.Name() == Summary || name == Claims:
			marks = append(marks, name)
		default:
			names = append(names, name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	slices.SortStableFunc(marks, func(a, b string) int { return len(b) - len(a) }) // a sweep's after its points'
	for _, name := range append(names, marks...) {
		from := filepath.Join(whole, name)
		if rename(from, filepath.Join(dir, name)) == nil {
			continue
		}
		if err := copyFile(from, dir, name); err != nil { // the tape may be a link to another disk
			return err
		}
	}
	return Sync(dir)
}

func copyFile(from, dir, name string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // it was only read
	return WriteStream(dir, name, func(file io.Writer) error {
		_, err := io.Copy(file, source)
		return err
	})
}
