// Package testbinary gives tests the real impactsim binary.
//
// It is kept in the git-ignored .tools folder, so that test packages share one link step and have
// nothing to clean up.
package testbinary

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/lockedfile"
)

const mainPackage = "github.com/impactsim/impactsim/cmd/impactsim"

// Path returns the absolute path of an up-to-date binary, alone in its folder. It has the race
// detector if the test has, and then a race ends any process that inherits the test's environment.
func Path(tb testing.TB) string {
	tb.Helper()
	path, err := buildOnce()
	if err != nil {
		tb.Fatalf("cannot build impactsim: %v", err)
	}
	return path
}

var buildOnce = sync.OnceValues(build)

// packageDir is inside the module, wherever a test moves to later.
var packageDir, _ = os.Getwd()

func build() (string, error) {
	root, err := goCommand("list", "-m", "-f", "{{.Dir}}")
	if err != nil {
		return "", err
	}
	dir, race := filepath.Join(root, ".tools", "testbinary"), hasRaceDetector()
	if race {
		dir += "-race"
		// A role is killed at the end of a run, so it would never get to report a race at exit.
		if err := os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0 "+os.Getenv("GORACE")); err != nil {
			return "", err
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	unlock, err := lockedfile.MutexAt(dir + ".lock").Lock()
	if err != nil {
		return "", err
	}
	defer unlock()

	path := filepath.Join(dir, "impactsim")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	// The go command leaves a binary that is up to date alone. A version-control stamp would
	// make it stale at every commit.
	if _, err := goCommand("build", fmt.Sprint("-race=", race), "-buildvcs=false", "-o", path, mainPackage); err != nil {
		return "", err
	}
	return path, dependOnSources()
}

// dependOnSources keeps go test from reusing a cached result after the binary's sources change:
// it watches the folders that a test opens.
func dependOnSources() error {
	dirs, err := goCommand("list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.Dir}}{{end}}", mainPackage)
	for dir := range strings.SplitSeq(dirs, "\n") {
		_, readErr := os.ReadDir(dir)
		err = errors.Join(err, readErr)
	}
	return err
}

func hasRaceDetector() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func goCommand(args ...string) (string, error) {
	var stderr strings.Builder
	command := exec.Command("go", args...)
	command.Dir, command.Stderr = packageDir, &stderr
	stdout, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", command, err, &stderr)
	}
	return strings.TrimSpace(string(stdout)), nil
}
