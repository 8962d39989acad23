package runfolder

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/impactsim/impactsim/internal/data/input"
)

// CheckApart refuses an output folder that would change one of a command's inputs: one that lies in
// an input folder, or whose earlier result has a file of an input. An input may sit in dir beside the
// result. Files are compared by identity, so links and other spellings of a path hide nothing.
func CheckApart(dir string, layout Layout, inputs ...string) error {
	if dir == "" {
		return nil
	}
	var replaced []string
	for _, name := range layout(dir) {
		replaced = append(replaced, filepath.Join(dir, name))
	}
	return checkApart(dir, append(replaced, filepath.Join(dir, Stage), filepath.Join(dir, swapping), filepath.Join(dir, scratch)), inputs)
}

// CheckFileApart is CheckApart for an output that is one file.
func CheckFileApart(path string, inputs ...string) error {
	return checkApart(path, []string{path}, inputs)
}

func checkApart(out string, replaced, inputs []string) error {
	var read fileSet
	for _, path := range inputs {
		read.addTree(path)
	}
	for _, path := range enclosing(out) {
		if name, found := read.find(path); found {
			return input.Errorf("cannot write to %s, which would change %s, an input of this command; choose another --out", out, name)
		}
	}
	if len(read.files) == 0 {
		return nil
	}
	var gone fileSet
	for _, path := range replaced {
		gone.addTree(path)
	}
	for _, file := range read.files {
		if _, found := gone.find(file); found {
			return input.Errorf("cannot write to %s, which would replace %s, an input of this command; choose another --out", out, file)
		}
	}
	return nil
}

// enclosing returns the real path of the nearest part of a path that exists, and the folders above it.
func enclosing(path string) (paths []string) {
	resolved, err := filepath.EvalSymlinks(path)
	for err != nil && path != filepath.Dir(path) {
		path = filepath.Dir(path)
		resolved, err = filepath.EvalSymlinks(path)
	}
	if !filepath.IsAbs(resolved) {
		here, _ := os.Getwd() // without it, the relative part is still checked
		here, _ = filepath.EvalSymlinks(here)
		resolved = filepath.Join(here, resolved)
	}
	for ; resolved != filepath.Dir(resolved); resolved = filepath.Dir(resolved) {
		paths = append(paths, resolved)
	}
	return paths
}

// fileSet holds files and folders by identity.
type fileSet struct {
	files []string
	// alike spares comparing every file with every other. Folders, which may be changing, share one key.
	alike map[likeness][]namedFile
}

type likeness struct{ size, modified int64 }

type namedFile struct {
	path string
	info fs.FileInfo
}

func likenessOf(info fs.FileInfo) likeness {
	if info.IsDir() {
		return likeness{}
	}
	return likeness{info.Size(), info.ModTime().UnixNano()}
}

// addTree adds a file, or a folder with everything in it. What cannot be read cannot be an input.
func (s *fileSet) addTree(path string) {
	info, err := os.Stat(path)
	if _, known := s.find(path); err != nil || known {
		return
	}
	if s.alike == nil {
		s.alike = map[likeness][]namedFile{}
	}
	s.files = append(s.files, path)
	s.alike[likenessOf(info)] = append(s.alike[likenessOf(info)], namedFile{path, info})
	if info.IsDir() {
		entries, _ := os.ReadDir(path)
		for _, entry := range entries {
			s.addTree(filepath.Join(path, entry.Name()))
		}
	}
}

func (s *fileSet) find(path string) (name string, found bool) {
	info, err := os.Stat(path)
	if err != nil {
		return "", false
	}
	for _, file := range s.alike[likenessOf(info)] {
		if os.SameFile(info, file.info) {
			return file.path, true
		}
	}
	return "", false
}
