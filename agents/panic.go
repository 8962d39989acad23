package agents

import (
	"reflect"

	"github.com/impactsim/impactsim/internal/transport/panics"
)

var thisPackage = reflect.TypeFor[Params]().PkgPath()

// reportPanic, when deferred, turns a panic into an error that has the user's part of the stack.
func reportPanic(err *error) {
	if value := recover(); value != nil {
		*err = panics.Error(value, thisPackage)
	}
}
