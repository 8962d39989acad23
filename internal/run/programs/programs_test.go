package programs

import (
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestFilesFindsWhatACommandRunsAndNothingElse(t *testing.T) {
	t.Setenv("PYTHONPATH", "lib")
	dir, tree := t.TempDir(), fstest.MapFS{}
	for name, content := range map[string]string{
		"a.py":            "import os, sibling as s  # import plots\nif True:\n    from pkg import (\n  one,  # (first)\n  two)\n",
		"sibling.py":      "import a; import shared",
		"plots.py":        "",
		"lib/shared.py":   "",
		"pkg/__init__.py": "",
		"pkg/__main__.py": "from . import one",
		"pkg/one.py":      "from .deep.three import x",
		"pkg/two.py":      "",
		"pkg/unused.py":   "",
		"sub/b.py":        "import near",
		"sub/near.py":     "",
		"weights.bin":     "1",
		"agent":           "\x7fELF plots.py",
		"start.sh":        "exec python3 sub/b.py >weights.bin",
		"main.js":         "require('./util')",
		"util.js":         "",
		"go.mod":          "module m\ngo 1.24",
		"main.go":         "package main\nimport _ \"m/inner\"\nfunc main() {}",
		"main_test.go":    "package main",
		"inner/inner.go":  "package inner",
		"other/other.go":  "package other",

		"pkg/deep/three.py": "",
	} {
		tree[name] = &fstest.MapFile{Data: []byte(content)}
	}
	if err := os.CopyFS(dir, tree); err != nil {
		t.Fatal(err)
	}
	for command, want := range map[string]string{
		"python|a.py":                     "a.py lib/shared.py pkg/__init__.py pkg/deep/three.py pkg/one.py pkg/two.py sibling.py",
		"python|-um|pkg":                  "pkg/__init__.py pkg/__main__.py pkg/deep/three.py pkg/one.py",
		"python|sub/b.py|--w=weights.bin": "sub/b.py sub/near.py weights.bin",
		"./agent":                         "agent",
		"shell|-c|python3 sub/b.py":       "sub/b.py sub/near.py",
		"shell|start.sh":                  "start.sh sub/b.py sub/near.py",
		"js|main.js":                      "main.js util.js",
		"go|run|-tags|x|.|other/":         "go.mod inner/inner.go main.go",
		"go|run|main.go":                  "go.mod inner/inner.go main.go",
	} {
		words := strings.Split(command, "|")
		var got []string
		for _, file := range Files(t.Context(), words, dir) {
			if file.Checksum == "" {
				t.Errorf("%s: %s has no checksum", command, file.Path)
			} else if file.Name != words[0] {
				got = append(got, file.Name)
			}
		}
		if slices.Sort(got); strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %s", command, got, want)
		}
	}
}
