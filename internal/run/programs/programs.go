// Package programs finds the files that an agent's command runs, so that a run can tell when they
// have changed. docs/cluster.md says what it cannot see.
package programs

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// File is one file of a program.
type File struct {
	Path string
	// Name is the path from the command's folder, or the command's word for a program on the PATH.
	Name string
	// Checksum is empty if the file cannot be read.
	Checksum string
}

// Files returns the program that a command starts in dir, the files that its arguments name, and the
// source files that those use.
func Files(ctx context.Context, command []string, dir string) []File {
	if len(command) == 0 {
		return nil
	}
	dir, _ = filepath.Abs(dir) // if the current folder is gone, no file is found
	f := &finder{dir: dir, seen: map[string]bool{}, pythonPath: []string{dir}}
	for _, root := range filepath.SplitList(os.Getenv("PYTHONPATH")) {
		f.pythonPath = append(f.pythonPath, within(dir, root))
	}
	if filepath.Base(command[0]) != command[0] {
		f.addProgram(within(dir, command[0]))
	} else if path, err := exec.LookPath(command[0]); err == nil {
		f.files = append(f.files, File{Path: path, Name: command[0]})
	}
	for _, argument := range command[1:] {
		_, value, _ := strings.Cut(argument, "=")
		f.addProgram(within(dir, argument))
		f.addProgram(within(dir, value))
	}
	f.addMentioned(strings.Join(command[1:], " "), dir, "") // as in sh -c "python3 a.py"
	for _, path := range goFiles(ctx, command, dir) {
		f.add(path)
	}
	for i := range f.files {
		f.files[i].Checksum = checksum(f.files[i].Path)
	}
	return f.files
}

type finder struct {
	dir        string
	pythonPath []string
	seen       map[string]bool
	files      []File
}

func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// add reports whether path is a plain file that it had not seen.
func (f *finder) add(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || f.seen[path] {
		return false
	}
	name, err := filepath.Rel(f.dir, path)
	if err != nil {
		name = path
	}
	f.seen[path], f.files = true, append(f.files, File{Path: path, Name: filepath.ToSlash(name)})
	return true
}

var scriptExtensions = strings.Fields(".py .sh .bash .js .mjs .cjs .ts .r .R .jl .rb .lua .pl .m .java")

// addProgram adds a file and, if it is a script, what it uses.
func (f *finder) addProgram(path string) {
	f.addProgramFile(path)
	f.addProgramFile(filepath.Join(path, "__main__.py"))
}

func (f *finder) addProgramFile(path string) {
	if !f.add(path) {
		return
	}
	text, extension := head(path), filepath.Ext(path)
	firstLine, _, _ := strings.Cut(text, "\n")
	hasShebang := strings.HasPrefix(firstLine, "#!")
	switch {
	case extension == ".py" || hasShebang && strings.Contains(firstLine, "python"):
		target, _ := filepath.EvalSymlinks(path) // Python looks beside the file that a link leads to
		f.pythonPath = append(f.pythonPath, filepath.Dir(path), filepath.Dir(target))
		f.addImports(text, path)
	case hasShebang || slices.Contains(scriptExtensions, extension):
		f.addMentioned(text, filepath.Dir(path), extension)
	}
}

var (
	pathLike     = regexp.MustCompile(`[\pL\pN_./-]+`)
	pythonModule = regexp.MustCompile(`(?:^|\s)-[A-Za-z]*m\s*([\pL\pN_.]+)`)
)

// addMentioned adds the scripts that a text names, with their extension or without the text's own.
func (f *finder) addMentioned(text, dir, extension string) {
	for _, word := range pathLike.FindAllString(text, -1) {
		if !slices.Contains(scriptExtensions, filepath.Ext(word)) {
			word += extension
		}
		if slices.Contains(scriptExtensions, filepath.Ext(word)) {
			f.addProgramFile(within(f.dir, word))
			f.addProgramFile(filepath.Join(dir, word))
		}
	}
	for _, match := range pythonModule.FindAllStringSubmatch(text, -1) {
		f.addModule(f.pythonPath, match[1]+".__main__")
	}
}

// head is as much of a file as a script has.
func head(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	text, _ := io.ReadAll(io.LimitReader(file, 1<<20))
	return string(text)
}

func checksum(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return ""
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}
