package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/impactsim/impactsim/internal/agents"
	"github.com/impactsim/impactsim/internal/exchange"
	"github.com/impactsim/impactsim/internal/marketmaker"
	"github.com/impactsim/impactsim/internal/recorder"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

var errWrongRequest = errors.New("this role does not take that request")

// Serve puts a built-in role on the bus until ctx ends. A role learns its part of an experiment
// as each session opens, so it can serve any number of them.
func (c *Conn) Serve(ctx context.Context, role Role) (*Listener, error) {
	open, known := map[Role]opener{
		Exchange: c.openExchange,
		Maker:    openMaker,
		Noise:    openNoise,
		Executor: openExecutor,
		Recorder: c.openRecorder,
	}[role]
	if !known {
		return nil, fmt.Errorf("there is no role %q", role)
	}
	return c.listen(ctx, role, open)
}

// ServeStore takes the recorder's deliveries for one run until ctx ends.
func (c *Conn) ServeStore(ctx context.Context, run string, store recorder.Store) (*Listener, error) {
	deliver := func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		if request.GetDelivery() == nil {
			return nil, errWrongRequest
		}
		return &pb.Reply{}, store.Deliver(ctx, request.GetDelivery())
	}
	return c.listen(ctx, storeRole(run), func(context.Context, *pb.Request) (handler, *pb.Reply, error) {
		return deliver, &pb.Reply{}, nil
	})
}

func (c *Conn) openExchange(ctx context.Context, request *pb.Request) (handler, *pb.Reply, error) {
	return nil, &pb.Reply{}, exchange.RunBatch(ctx, request.GetRunBatch(), remoteParticipants{c})
}

func openMaker(_ context.Context, request *pb.Request) (handler, *pb.Reply, error) {
	maker, err := marketmaker.New(request.GetOpenMaker())
	if err != nil {
		return nil, nil, err
	}
	quote := func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		quotes, err := maker.Quote(ctx, request.GetQuote())
		return &pb.Reply{Body: &pb.Reply_Quotes{Quotes: quotes}}, err
	}
	return quote, &pb.Reply{Body: &pb.Reply_MakerOpened{MakerOpened: maker.Opened()}}, nil
}

func openNoise(_ context.Context, request *pb.Request) (handler, *pb.Reply, error) {
	noise, err := agents.NewNoise(request.GetOpenNoise())
	return serveOrders(noise), &pb.Reply{}, err
}

func openExecutor(_ context.Context, request *pb.Request) (handler, *pb.Reply, error) {
	executor, err := agents.NewExecutor(request.GetOpenExecutor())
	if err != nil {
		return nil, nil, err
	}
	return serveOrders(executor), &pb.Reply{Body: &pb.Reply_MetaOrders{MetaOrders: executor.MetaOrders()}}, nil
}

func serveOrders(trader exchange.Trader) handler {
	return func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		block, err := trader.Orders(ctx, request.GetOrders())
		return &pb.Reply{Body: &pb.Reply_Orders{Orders: block}}, err
	}
}

func (c *Conn) openRecorder(ctx context.Context, request *pb.Request) (handler, *pb.Reply, error) {
	open := request.GetOpenRecorder()
	if !validID(open.GetRun()) {
		return nil, nil, fmt.Errorf("%q is not the name of a run", open.GetRun())
	}
	store, _, err := c.open(ctx, storeRole(open.GetRun()), &pb.Request{Body: &pb.Request_OpenStore{OpenStore: &pb.OpenStore{}}})
	if err != nil {
		return nil, nil, err
	}
	batch := recorder.New(open, remote{store})
	record := func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		return &pb.Reply{}, batch.Record(ctx, request.GetRecord())
	}
	return record, &pb.Reply{}, nil
}
