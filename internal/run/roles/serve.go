package roles

import (
	"context"
	"errors"
	"fmt"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/plugin"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
	"github.com/impactsim/impactsim/recorder"
)

var errNotOrders = errors.New("it answered a TradeRequest with something other than Orders")

// BuiltIn returns the opener of a built-in role. A role learns its part of an experiment as each
// session opens, so it can serve any number of them.
func BuiltIn(conn *bus.Conn, role bus.Role) bus.Opener {
	flows := newFlowCache(conn)
	return func(ctx context.Context, request *pb.Request) (bus.Handler, *pb.Reply, error) {
		switch {
		case role == bus.Exchange && request.GetRunBatch() != nil:
			return nil, &pb.Reply{}, exchange.RunBatch(ctx, request.GetRunBatch(), participantsOf(ctx, conn))
		case role == bus.Maker && request.GetOpenMaker() != nil:
			return serveMaker(ctx, request.GetOpenMaker())
		case role == bus.Noise && request.GetOpenNoise() != nil:
			flow, err := flows.volumes(ctx, request.GetOpenNoise().GetSpec().GetWindows())
			if err != nil {
				return nil, nil, err
			}
			planner, err := Local{RealFlow: flow}.OpenNoise(ctx, request.GetOpenNoise())
			return servePlanner(planner), &pb.Reply{}, err
		case role == bus.Executor && request.GetOpenExecutor() != nil:
			planner, orders, err := Local{}.OpenExecutor(ctx, request.GetOpenExecutor())
			return servePlanner(&omittingPlanner{Planner: planner}), &pb.Reply{Body: &pb.Reply_MetaOrders{MetaOrders: orders}}, err
		case role == bus.Trader && request.GetOpenTrader() != nil:
			return plugin.ServeTrader(Local{}.OpenTrader(ctx, nil, request.GetOpenTrader()))
		case role == bus.Recorder && request.GetOpenRecorder() != nil:
			return serveRecorder(ctx, conn, request.GetOpenRecorder())
		default:
			return nil, nil, bus.ErrWrongRequest
		}
	}
}

// Store returns the handler that takes a recorder's deliveries.
func Store(store recorder.Store) bus.Handler {
	return func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		if request.GetDelivery() == nil {
			return nil, bus.ErrWrongRequest
		}
		return &pb.Reply{}, store.Deliver(ctx, request.GetDelivery())
	}
}

func servePlanner(planner exchange.Planner) bus.Handler {
	return func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		block, err := planner.Orders(ctx, request.GetOrders())
		return &pb.Reply{Body: &pb.Reply_OrderBlock{OrderBlock: block}}, err
	}
}

func serveRecorder(ctx context.Context, conn *bus.Conn, open *pb.OpenRecorder) (bus.Handler, *pb.Reply, error) {
	if !bus.ValidID(open.GetRun()) {
		return nil, nil, fmt.Errorf("%.80q is not the name of a run", open.GetRun())
	}
	store, _, err := conn.Open(ctx, bus.RunCallee(open.GetRun()), &pb.Request{Body: &pb.Request_OpenStore{OpenStore: &pb.OpenStore{}}})
	if err != nil {
		return nil, nil, err
	}
	var batch exchange.Feed
	if batch, err = broadcastingRecorder(ctx, conn, open, session{store}); err != nil {
		return nil, nil, err
	}
	if walk := open.GetFundamental(); walk != nil {
		batch = &restoringFeed{Feed: &derivingFeed{Feed: batch, open: open.GetClearer()}, walk: walk}
	}
	return func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		return &pb.Reply{}, batch.Record(ctx, request.GetRecord())
	}, &pb.Reply{}, nil
}
