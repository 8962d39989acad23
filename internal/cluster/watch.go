package cluster

import (
	"context"
	"fmt"
	"time"

	"github.com/impactsim/impactsim/internal/bus"
)

// Limits count attempts, not elapsed time, so a run that was suspended does not blame its roles.
const (
	startPoll     = 5 * time.Millisecond
	startAttempts = 6000
	pingEvery     = time.Second
	frozenAfter   = 15
)

// ping takes at least period if it fails.
func ping(ctx context.Context, conn *bus.Conn, role bus.Role, period time.Duration) bool {
	ctx, cancel := context.WithTimeout(ctx, period)
	defer cancel()
	if conn.Ping(ctx, role) == nil {
		return true
	}
	<-ctx.Done()
	return false
}

func awaitRole(ctx context.Context, conn *bus.Conn, role bus.Role) error {
	for range startAttempts {
		if ping(ctx, conn, role, startPoll) || ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return fmt.Errorf("the %s process did not join the bus within %v", role, startAttempts*startPoll)
}

// watchRole returns when ctx ends, or with an error when the role has stopped answering.
func watchRole(ctx context.Context, conn *bus.Conn, role bus.Role) error {
	for missed := 0; missed < frozenAfter; {
		if ctx.Err() != nil {
			return nil
		}
		if !ping(ctx, conn, role, pingEvery) {
			missed++
			continue
		}
		missed = 0
		select {
		case <-ctx.Done():
		case <-time.After(pingEvery):
		}
	}
	return fmt.Errorf("the %s process is frozen: it has not answered for %v", role, frozenAfter*pingEvery)
}
