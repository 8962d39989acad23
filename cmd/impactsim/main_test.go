package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/impactsim/impactsim/internal/check/testbinary"
)

// TestMain keeps the developer's own server and secret out of the tests.
func TestMain(m *testing.M) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "NATS_") {
			_ = os.Unsetenv(name)
		}
	}
	os.Exit(m.Run())
}

// TestScripts runs testdata/script/*.txtar against the built binary; -run TestScripts/NAME runs one.
// In a script, impactsim is on PATH and $REPO is the repository's root. Besides testscript's own
// commands there is
//
//	exits STATUS PROGRAM ARG...    like exec, but the exit status must be STATUS
func TestScripts(t *testing.T) {
	binary := testbinary.Path(t)
	repository, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:                "testdata/script",
		RequireUniqueNames: true,
		Cmds:               map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(binary)+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("REPO", repository)
			env.Setenv("GORACE", os.Getenv("GORACE"))
			return nil
		},
	})
}

func exits(script *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		script.Fatalf("usage: exits STATUS PROGRAM ARG...")
	}
	want, err := strconv.Atoi(args[0])
	script.Check(err)
	status := 0
	err = script.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		script.Check(err)
	}
	if status != want {
		script.Fatalf("exit status %d, want %d", status, want)
	}
}
