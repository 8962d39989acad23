package agents

import (
	"fmt"
	"reflect"
	"runtime"
	"strings"
)

const maxFrames = 16

var thisPackage = reflect.TypeFor[Params]().PkgPath()

// reportPanic, when deferred, turns a panic into an error that has the user's part of the stack.
func reportPanic(err *error) {
	cause := recover()
	if cause == nil {
		return
	}
	var stack strings.Builder
	callers := make([]uintptr, maxFrames)
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers)])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		ours := strings.HasPrefix(frame.Function, thisPackage+".")
		if ours && stack.Len() > 0 {
			break
		} else if !ours && !strings.HasPrefix(frame.Function, "runtime.") {
			fmt.Fprintf(&stack, "\n  in %s, %s:%d", frame.Function, frame.File, frame.Line)
		}
	}
	*err = fmt.Errorf("it panicked: %v%s", cause, &stack)
}
