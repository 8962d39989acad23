package roles

import (
	"context"
	"fmt"
	"slices"

	"github.com/impactsim/impactsim/internal/marketdata/realflow"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// A flow travels in pages, so that no file system need be shared and no message is large. A page is
// asked for as an OrderRequest, with the whole flow as one episode, and comes as the volumes of Orders.
const pageOrders = 1 << 16

// flowRole is named after the content, so any run that has the same flow may answer.
func flowRole(checksum string) bus.Role { return bus.Role("flow." + checksum) }

// ServeFlow offers a real flow to the noise processes on a bus until ctx ends.
func ServeFlow(ctx context.Context, conn *bus.Conn, f *realflow.Flow) (*bus.Listener, error) {
	page := func(_ context.Context, request *pb.Request) (*pb.Reply, error) {
		if request.GetOrders().GetFirstTick() == 0 {
			return nil, bus.ErrWrongRequest
		}
		rest := f.Numbers[min(int(request.GetOrders().GetFirstTick())-1, len(f.Numbers)):]
		return &pb.Reply{Body: &pb.Reply_Orders{Orders: &pb.Orders{Volume: rest[:min(len(rest), pageOrders)]}}}, nil
	}
	return conn.Listen(ctx, flowRole(f.Checksum), "", func(ctx context.Context, request *pb.Request) (bus.Handler, *pb.Reply, error) {
		reply, err := page(ctx, request)
		return page, reply, err
	})
}

// flowCache holds the flows that a noise process has last used.
type flowCache struct {
	conn  *bus.Conn
	flows chan []*realflow.Flow // taken while one is looked up or fetched; the latest is first
}

const cachedFlows = 3

func newFlowCache(conn *bus.Conn) *flowCache {
	c := &flowCache{conn, make(chan []*realflow.Flow, 1)}
	c.flows <- nil
	return c
}

// volumes returns the flow of some windows, or nil if there are none.
func (c *flowCache) volumes(ctx context.Context, windows *pb.Windows) ([]float64, error) {
	if windows == nil {
		return nil, nil
	}
	var flows []*realflow.Flow
	select {
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case flows = <-c.flows:
	}
	defer func() { c.flows <- flows }()
	wanted := &realflow.Flow{Checksum: windows.GetChecksum()}
	if i := slices.IndexFunc(flows, func(f *realflow.Flow) bool { return f.Checksum == wanted.Checksum }); i >= 0 {
		wanted = flows[i]
		flows = slices.Delete(flows, i, i+1)
	} else if err := fetchFlow(ctx, c.conn, wanted); err != nil {
		return nil, bus.Lost(fmt.Errorf("cannot get the real flow from the run: %w", err))
	}
	flows = append([]*realflow.Flow{wanted}, flows[:min(len(flows), cachedFlows-1)]...)
	return wanted.Numbers, nil
}

func fetchFlow(ctx context.Context, conn *bus.Conn, f *realflow.Flow) error {
	if !bus.ValidID(f.Checksum) {
		return fmt.Errorf("%.80q is not a checksum", f.Checksum)
	}
	ctx, end := context.WithCancel(ctx)
	defer end()
	next := func() *pb.Request {
		return &pb.Request{Body: &pb.Request_Orders{Orders: &pb.OrderRequest{FirstTick: uint32(len(f.Numbers) + 1)}}}
	}
	caller, reply, err := conn.Open(ctx, bus.Callee{Role: flowRole(f.Checksum)}, next())
	for ; err == nil && len(reply.GetOrders().GetVolume()) > 0 && len(f.Numbers) < realflow.MaxOrders; reply, err = caller.Call(ctx, next()) {
		f.Numbers = append(f.Numbers, reply.GetOrders().GetVolume()...)
	}
	if err == nil && realflow.Checksum(f.Numbers) != f.Checksum {
		return fmt.Errorf("what came does not have the checksum %s", f.Checksum)
	}
	return err
}
