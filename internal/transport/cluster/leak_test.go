package cluster_test

import (
	"context"
	"errors"
	"testing"

	"go.uber.org/goleak"

	"github.com/impactsim/impactsim/experiment"
)

// It is not parallel, so that the goroutines of other tests stand still meanwhile.
func TestARunLeavesNoGoroutineBehind(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	e := experiment.Default()
	e.Episodes, e.Lanes, e.Ticks = 100, 10, 20
	if _, err := experiment.Run(t.Context(), e, experiment.Options{Dir: t.TempDir()}); err != nil {
		t.Fatal(err)
	}

	ctx, interrupt := context.WithCancel(t.Context())
	e.Episodes = 1e9
	if _, err := experiment.Run(ctx, e, experiment.Options{Progress: func(_, _ int64) { interrupt() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted run gave %v", err)
	}
}
