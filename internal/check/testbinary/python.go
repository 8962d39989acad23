package testbinary

import (
	"cmp"
	"os"
	"os/exec"
	"sync"
	"testing"
)

var defaultPythonFault = sync.OnceValue(func() error { return exec.Command("python3", "-c", "import impactsim._link").Run() })

// HasPython reports whether Python would return.
func HasPython() bool { return os.Getenv("IMPACTSIM_TEST_PYTHON") != "" || defaultPythonFault() == nil }

// Python returns an interpreter that has the impactsim package. Without one it skips the test,
// except under make, which names its own.
func Python(tb testing.TB) string {
	tb.Helper()
	if !HasPython() {
		tb.Skip("python3 does not have the impactsim package; make test installs it")
	}
	return cmp.Or(os.Getenv("IMPACTSIM_TEST_PYTHON"), "python3")
}
