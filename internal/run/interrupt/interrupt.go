// Package interrupt lets Ctrl-C through work that does not watch a context.
package interrupt

import "context"

// Await returns what work does, or ctx's cause as soon as ctx ends. The work then runs on unseen, so
// it must change nothing that the caller uses.
func Await[T any](ctx context.Context, work func() (T, error)) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := work()
		done <- outcome{value, err}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		var none T
		return none, context.Cause(ctx)
	}
}
