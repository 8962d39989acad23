package version

import (
	"io/fs"
	"maps"
	"os/exec"
	"path"
	"runtime/debug"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/impactsim/impactsim/internal/data/version/sources"
)

func TestEverySourceFileOfTheProgramIsInTheBuild(t *testing.T) {
	const module = "github.com/impactsim/impactsim"
	listed, err := exec.Command("go", "list", "-deps", "-f",
		`{{range .GoFiles}}{{$.ImportPath}}/{{.}} {{end}}{{range .SFiles}}{{$.ImportPath}}/{{.}} {{end}}`, module+"/cmd/impactsim").Output()
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for file := range strings.FieldsSeq(string(listed)) {
		file, ours := strings.CutPrefix(file, module+"/")
		if !ours || file == "sources.go" {
			continue
		}
		checked++
		if _, err := fs.Stat(sources.Files, file); err != nil {
			top, _, _ := strings.Cut(file, "/")
			t.Errorf("sources.go does not embed %s; add the pattern %s%s/[^.]*%s", file, top, strings.Repeat("/*", strings.Count(file, "/")-1), path.Ext(file))
		}
	}
	if checked == 0 {
		t.Error("go list named no file of the module")
	}
}

func TestWhatMakesAnotherBuild(t *testing.T) {
	base := fstest.MapFS{"go.mod": {Data: []byte("require gonum.org/v1/gonum v0.17.0\n")}, "a/a.go": {Data: []byte("package a\n")}}
	with := func(name, content string) string {
		files := maps.Clone(base)
		files[name] = &fstest.MapFile{Data: []byte(content)}
		return fingerprint(files, "go1.26.1", nil)
	}
	using := func(library debug.Module) string { return fingerprint(base, "go1.26.1", []*debug.Module{&library}) }
	for name, c := range map[string]struct {
		fingerprint string
		same        bool
	}{
		"an edit":            {with("a/a.go", "package b\n"), false},
		"a new file":         {with("a/b.go", ""), false},
		"another go.mod":     {with("go.mod", ""), false},
		"another Go":         {fingerprint(base, "go1.27.1", nil), false},
		"a later gonum":      {using(debug.Module{Path: numericalLibrary, Version: "v0.18.0"}), false},
		"a replaced gonum":   {using(debug.Module{Path: numericalLibrary, Version: "v0.17.0", Replace: &debug.Module{Path: "../mine"}}), false},
		"the gonum required": {using(debug.Module{Path: numericalLibrary, Version: "v0.17.0"}), true},
		"another library":    {using(debug.Module{Path: "example.com/mine", Version: "v1.0.0"}), true},
		"a patch of Go":      {fingerprint(base, "go1.26.8", nil), true},
		"Windows's lines":    {with("a/a.go", "package a\r\n"), true},
		"a test":             {with("a/a_test.go", ""), true},
		"an archive's extra": {with("a/._a.go", ""), true},
	} {
		if same := c.fingerprint == fingerprint(base, "go1.26.1", nil); same != c.same {
			t.Errorf("%s: the same build is %v", name, same)
		}
	}
}
