package cluster

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/impactsim/impactsim/internal/run/roles"
	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/queue"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Serve is the whole life of one replica of each of some built-in roles, each on a connection of
// its own. It returns nil when ctx ends. An empty replica id is made up.
func Serve(ctx context.Context, address bus.Address, replica string, served ...bus.Role) error {
	group, running := errgroup.WithContext(ctx)
	for _, role := range served {
		group.Go(func() error { return serveRole(running, address, replica, role) })
	}
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

func serveRole(ctx context.Context, address bus.Address, replica string, role bus.Role) error {
	conn, err := bus.ConnectSoon(ctx, address, string(role))
	if err != nil {
		return err
	}
	defer conn.Close()
	ctx, stop := conn.WhileConnected(ctx)
	defer stop()
	open := roles.BuiltIn(conn, role)
	listener, err := conn.Listen(ctx, role, replica, func(ctx context.Context, request *pb.Request) (bus.Handler, *pb.Reply, error) {
		ctx, err := conn.Admit(ctx, request)
		if err != nil {
			return nil, nil, err
		}
		return open(ctx, request)
	})
	if err != nil {
		return err
	}
	taker := queue.NewTaker(conn, listener.Replica, batchesPerWorker())
	err = conn.ReportStatus(ctx, func() *pb.Status {
		status := listener.Status()
		status.GetReplica().QueueFaults = taker.Faults()
		return status
	})
	if err == nil && role == bus.Exchange {
		err = taker.Take(ctx)
	}
	if err != nil {
		return err
	}
	return listener.Wait()
}
