package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/impactsim/impactsim/internal/run/dispatch"
	"github.com/impactsim/impactsim/internal/transport/awake"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	firstPoll, slowestPoll = 2 * time.Millisecond, 100 * time.Millisecond
	// A member that the run starts itself is waited for in silence for this long.
	quietWait = 5 * time.Second
	// exitNewsWait lets the news of an agent's exit, and its last output, catch up with a failure.
	exitNewsWait = 400 * time.Millisecond
)

// await returns once some replica of a member is on the bus.
func (c *Cluster) await(ctx context.Context, m *member) error {
	watch, told := awake.Start(), false
	defer watch.Stop()
	m.waiting.Lock()
	defer m.waiting.Unlock()
	for poll := firstPoll; ; poll = min(poll+poll/2, slowestPoll) {
		err := c.conn.Find(ctx, m.role)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		} else if failure, ok := errors.AsType[*bus.Failure](err); !ok {
			return err
		} else if failure.Kind != pb.FailureKind_FAILURE_KIND_ABSENT {
			report, _ := m.processReport()
			return fmt.Errorf("%s: before tick 1: %w%s", m.title, err, report)
		}
		report, crashed := m.processReport()
		switch waited := watch.Elapsed(); {
		case crashed:
			return fmt.Errorf("%s never connected, before tick 1%s", m.title, report)
		case c.config.Wait > 0 && waited > c.config.Wait && !c.conn.NATS.IsConnected():
			return fmt.Errorf("the NATS server at %s has been unreachable for %v", c.address, c.config.Wait)
		case c.config.Wait > 0 && waited > c.config.Wait:
			return fmt.Errorf("%s did not connect within %v, before tick 1 (--wait allows longer)%s", m.title, c.config.Wait, report)
		case !told && m.howToStart != "" && c.conn.NATS.IsConnected():
			told = true
			c.logf("waiting %s for %s; start it with\n  %s", c.patience(), m.title, m.howToStart)
		case !told && waited > quietWait:
			told = true
			c.logf("waiting %s for %s to connect", c.patience(), m.title)
		}
		select {
		case <-ctx.Done():
		case <-time.After(poll):
		}
	}
}

// awaitExit is for an agent that has closed its connection, and may be slow to exit.
func (m *member) awaitExit(ctx context.Context) {
	watch := awake.Start()
	defer watch.Stop()
	for ; ctx.Err() == nil && watch.Elapsed() < quietWait; time.Sleep(firstPoll) {
		m.mutex.Lock()
		exited := m.crashed || time.Since(m.exitedAt) < quickExit
		m.mutex.Unlock()
		if exited {
			return
		}
	}
}

func (c *Cluster) patience() string {
	if c.config.Wait == 0 {
		return "without a deadline"
	}
	return fmt.Sprintf("up to %v", c.config.Wait)
}

// Diagnose adds to the failure of a session what is known of the process behind it. The result is
// a [dispatch.Setback] if another attempt may succeed.
func (c *Cluster) Diagnose(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil {
		return err
	}
	failure := bus.FailureOf(err)
	if failure.Role == bus.Exchange && failure.Kind != pb.FailureKind_FAILURE_KIND_UNSPECIFIED {
		err = fmt.Errorf("exchange: %w", err)
	}
	brief, m := err.Error(), c.members[failure.Role]
	if m != nil {
		if m.role.IsAgent() && m.replicas > 0 {
			time.Sleep(exitNewsWait)
			if c.address.Private && failure.Left {
				m.awaitExit(ctx)
			}
		}
		report, crashed := m.processReport()
		err = fmt.Errorf("%w%s", err, report)
		if crashed {
			return err
		}
	}
	switch {
	case failure.Kind == pb.FailureKind_FAILURE_KIND_ABSENT && m != nil:
		if gone := c.await(ctx, m); gone != nil {
			return fmt.Errorf("%s; %w", brief, gone)
		}
		return &dispatch.Setback{Err: err}
	case failure.Kind == pb.FailureKind_FAILURE_KIND_LOST && !c.conn.NATS.IsConnected():
		return &dispatch.Setback{Err: err}
	case failure.Kind == pb.FailureKind_FAILURE_KIND_LOST && m != nil && m.role.IsAgent() && m.replicas == 0 && c.address.Private:
		return err // the user's one process of it is gone
	case failure.Kind == pb.FailureKind_FAILURE_KIND_LOST,
		// On a shared server the late replica may be one frozen process of many.
		failure.Kind == pb.FailureKind_FAILURE_KIND_LATE && !c.address.Private:
		return &dispatch.Setback{Cause: dispatch.Cause{Role: string(failure.Role), Kind: failure.Kind}, Brief: brief, Err: err}
	default:
		return err
	}
}
