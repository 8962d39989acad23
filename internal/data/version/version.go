// Package version names this release, this build of it, and the arithmetic that it runs on. Two
// processes with the same Build and Architecture give the same bytes.
package version

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"

	"golang.org/x/sys/cpu"

	_ "github.com/impactsim/impactsim" // which fills sources.Files
	"github.com/impactsim/impactsim/internal/data/version/sources"
)

// Number is written into every run folder and tape.
const Number = "0.1.0"

// Build is the Number with a hash of what decides a result, such as 0.1.0+3f2a9c1b7d4e: the module's
// source, the release of Go, and the version of the numerical library.
//
// The compiler embeds that source, so the hash cannot be stale and needs no version control. A hash
// of the binary would differ with -race or -trimpath, and in a program that imports the library.
func Build() string { return build() }

var build = sync.OnceValue(func() string {
	var libraries []*debug.Module
	if info, ok := debug.ReadBuildInfo(); ok {
		libraries = info.Deps
	}
	return Number + "+" + fingerprint(sources.Files, runtime.Version(), libraries)
})

const numericalLibrary = "gonum.org/v1/gonum"

var goRelease = regexp.MustCompile(`go\d+\.\d+`)

func fingerprint(files fs.FS, goVersion string, libraries []*debug.Module) string {
	hash := sha256.New()
	add := func(name string, content []byte) {
		_, _ = fmt.Fprintf(hash, "%q %x\n", name, sha256.Sum256(content)) // a hash takes any write
	}
	read := func(path string) []byte {
		content, _ := fs.ReadFile(files, path)              // an embedded file can always be read
		return bytes.ReplaceAll(content, []byte("\r"), nil) // which a checkout on Windows adds
	}
	_ = fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, _ error) error {
		if isSource(path, entry) {
			add(path, read(path))
		}
		return nil
	})
	add(goRelease.FindString(goVersion), nil)
	// A program that imports the module may have another version than go.mod asks for.
	for _, library := range libraries {
		used := cmp.Or(library.Replace, library)
		requirement := used.Path + " " + used.Version + "\n"
		if library.Path == numericalLibrary && !bytes.Contains(read("go.mod"), []byte(requirement)) {
			add(requirement, nil)
		}
	}
	return fmt.Sprintf("%.6x", hash.Sum(nil))
}

// isSource leaves out tests, and the files that the go command ignores, such as an editor's.
func isSource(path string, entry fs.DirEntry) bool {
	return !entry.IsDir() && !strings.HasSuffix(path, "_test.go") && !strings.Contains(path, "/testdata/") &&
		!strings.HasPrefix(entry.Name(), ".") && !strings.HasPrefix(entry.Name(), "_")
}

// Architecture is the processor's, such as amd64 or arm64. On x86-64 it also says what changes
// rounding there: amd64-v3 was compiled to fuse multiplications with additions, and amd64-nofma is a
// processor that cannot, on which math.Exp takes another way.
func Architecture() string {
	switch {
	case runtime.GOARCH != "amd64":
		return runtime.GOARCH
	case multiplyAdd(1+0x1p-30, 1-0x1p-30, -1) != 0: // the product alone rounds to 1
		return "amd64-v3"
	case !cpu.X86.HasAVX || !cpu.X86.HasFMA:
		return "amd64-nofma"
	default:
		return "amd64"
	}
}

//go:noinline
func multiplyAdd(x, y, z float64) float64 { return x*y + z }
