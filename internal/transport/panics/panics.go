// Package panics turns the panic of an agent or a role into an error.
package panics

import (
	"fmt"
	"runtime"
	"strings"
)

const maxFrames = 16

// Error is for the deferred function that has recovered a value. The error wraps that value, if it is
// an error, and has the stack from the panic up to the package that called the code at fault.
func Error(value any, callingPackage string) error {
	cause, isError := value.(error)
	if !isError {
		cause = fmt.Errorf("%v", value)
	}
	var stack strings.Builder
	callers := make([]uintptr, maxFrames)
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers)])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		calling := strings.HasPrefix(frame.Function, callingPackage+".")
		if calling && stack.Len() > 0 {
			break
		} else if !calling && !strings.HasPrefix(frame.Function, "runtime.") {
			fmt.Fprintf(&stack, "\n  in %s, %s:%d", frame.Function, frame.File, frame.Line)
		}
	}
	return fmt.Errorf("it panicked: %w%s", cause, &stack)
}
