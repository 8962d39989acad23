package programs

import (
	"context"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	pythonImport  = regexp.MustCompile(`(?m)(?:^|[;:])[ \t\x{feff}]*(?:from[ \t]+(\.*)([\pL\pN_.]*)[ \t]+)?import\b[ \t]*(\([^)]*\)|(?:\\\r?\n|[^\n;])*)`)
	pythonComment = regexp.MustCompile(`#.*`)
	dottedName    = regexp.MustCompile(`[\pL\pN_.]+`)
)

// addImports adds the modules that the Python source in path imports.
func (f *finder) addImports(source, path string) {
	for _, match := range pythonImport.FindAllStringSubmatch(pythonComment.ReplaceAllString(source, ""), -1) {
		dots, from, roots := match[1], match[2], f.pythonPath
		if dots != "" {
			roots = []string{filepath.Join(path, strings.Repeat("../", len(dots)))}
		}
		f.addModule(roots, from)
		for _, name := range dottedName.FindAllString(match[3], -1) {
			f.addModule(roots, from+"."+name)
		}
	}
}

// addModule adds a module such as a.b.c, and the packages above it.
func (f *finder) addModule(roots []string, name string) {
	for _, path := range roots {
		for part := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '.' }) {
			path = filepath.Join(path, part)
			for _, file := range []string{path + ".py", filepath.Join(path, "__init__.py")} {
				if f.add(file) {
					f.addImports(head(file), file)
				}
			}
		}
	}
}

// goSources lists the files of the packages that can be edited. go.mod fixes the others.
const goSources = `{{if and (not .Standard) (or (not .Module) .Module.Main .Module.Replace)}}{{$dir := .Dir}}
{{range .GoFiles}}{{$dir}}/{{.}}
{{end}}{{range .CgoFiles}}{{$dir}}/{{.}}
{{end}}{{range .EmbedFiles}}{{$dir}}/{{.}}
{{end}}{{with .Module}}{{.GoMod}}{{end}}{{end}}`

// goFiles asks Go what a "go run" command compiles. If Go cannot say, the command fails too.
func goFiles(ctx context.Context, command []string, dir string) (paths []string) {
	if strings.TrimSuffix(filepath.Base(command[0]), ".exe") != "go" || len(command) < 3 || command[1] != "run" {
		return nil
	}
	// The build's flags and its package or files come before the program's own arguments.
	arguments := command[2:]
	end := 1 + slices.IndexFunc(arguments, func(argument string) bool {
		return !strings.HasPrefix(argument, "-") && strings.ContainsAny(argument, "./")
	})
	for end < len(arguments) && strings.HasSuffix(arguments[end], ".go") {
		end++
	}
	list := exec.CommandContext(ctx, command[0], append([]string{"list", "-e", "-deps", "-f", goSources}, arguments[:end]...)...)
	list.Dir = dir
	output, _ := list.Output()
	for line := range strings.Lines(string(output)) {
		paths = append(paths, filepath.Clean(strings.TrimSpace(line)))
	}
	return paths
}
