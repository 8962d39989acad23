package cluster

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/impactsim/impactsim/internal/bus"
	"github.com/impactsim/impactsim/internal/recorder"
	"github.com/impactsim/impactsim/internal/supervise"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// obituaryWait is how long a failed batch waits to learn that a process's death was behind it.
const obituaryWait = 300 * time.Millisecond

// Config says how to start the roles on a bus.
type Config struct {
	// Executable is the impactsim binary. Without one the roles are goroutines.
	Executable string
	// Log gets what the processes print.
	Log   io.Writer
	Store recorder.Store
}

// OnBus starts a server and the roles, calls use, and stops them all again. If a role dies or
// freezes, use's context ends, and that is the error returned.
func OnBus(ctx context.Context, config Config, use func(context.Context, Simulator) error) error {
	server, err := bus.StartEmbedded()
	if err != nil {
		return err
	}
	defer server.Stop()
	conn, err := bus.Connect(server.Address, "run")
	if err != nil {
		return err
	}
	defer conn.Close()
	ctx, disconnect := conn.WhileConnected(ctx)
	defer disconnect()

	c := &cluster{config: config, address: server.Address, conn: conn, run: rand.Text()}
	ctx, c.fail = context.WithCancelCause(ctx)
	defer c.members.Wait()
	defer c.fail(nil)

	if err = c.start(ctx); err == nil {
		err = use(ctx, c.simulate)
	}
	if err == nil {
		return nil
	}
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(obituaryWait):
		return err
	}
}

type cluster struct {
	config  Config
	address bus.Address
	conn    *bus.Conn
	run     string
	members sync.WaitGroup
	fail    context.CancelCauseFunc
}

func (c *cluster) simulate(ctx context.Context, job *pb.RunBatch) error {
	job.Recorder.Run = c.run
	return c.conn.RunBatch(ctx, job)
}

// start returns when every role answers.
func (c *cluster) start(ctx context.Context) error {
	store, err := c.conn.ServeStore(ctx, c.run, c.config.Store)
	if err != nil {
		return err
	}
	c.members.Go(func() { c.fail(store.Wait()) })

	startRole := c.startProcess
	if c.config.Executable == "" {
		startRole = c.startGoroutine
	}
	for _, role := range bus.Roles {
		if err := startRole(ctx, role); err != nil {
			return err
		}
	}
	for _, role := range bus.Roles {
		if err := awaitRole(ctx, c.conn, role); err != nil {
			return err
		}
		c.members.Go(func() { c.fail(watchRole(ctx, c.conn, role)) })
	}
	return nil
}

func (c *cluster) startProcess(ctx context.Context, role bus.Role) error {
	child, err := supervise.Start(supervise.Spec{
		Name:    string(role),
		Command: []string{c.config.Executable, string(role), "--nats", c.address.URL},
		Env:     []string{bus.TokenVariable + "=" + c.address.Token},
		Log:     c.config.Log,
	})
	if err != nil {
		return err
	}
	c.members.Go(func() {
		select {
		case <-child.Exited():
			c.fail(child.Death())
		case <-ctx.Done():
			child.Stop()
		}
	})
	return nil
}

func (c *cluster) startGoroutine(ctx context.Context, role bus.Role) error {
	c.members.Go(func() { c.fail(ServeRole(ctx, c.address, role)) })
	return nil
}

// ServeRole is one role's whole life, on a connection of its own. It returns nil when ctx ends.
func ServeRole(ctx context.Context, address bus.Address, role bus.Role) error {
	conn, err := bus.Connect(address, string(role))
	if err != nil {
		return err
	}
	defer conn.Close()
	listener, err := conn.Serve(ctx, role)
	if err != nil {
		return err
	}
	if err := listener.Wait(); ctx.Err() == nil {
		return fmt.Errorf("%s: %w", role, err)
	}
	return nil
}
