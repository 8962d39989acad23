package plugin

import (
	"context"
	"time"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/exchange/auction"
	"github.com/impactsim/impactsim/exchange/sequential"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// stuckAfter is how long an agent's calls are waited for at the end. One that hangs cannot be stopped.
const stuckAfter = time.Second

// Serve is the whole life of one replica of an agent on the bus. It returns nil when ctx ends.
func Serve(ctx context.Context, address bus.Address, name string, agent Agent) error {
	conn, err := bus.ConnectSoon(ctx, address, "agent "+bus.Escape(name))
	if err != nil {
		return err
	}
	defer conn.Close()
	connected, stop := conn.WhileConnected(ctx)
	defer stop()
	listener, err := conn.Listen(connected, bus.AgentRole(name), "", func(ctx context.Context, request *pb.Request) (bus.Handler, *pb.Reply, error) {
		switch {
		case request.GetOpenMaker() != nil:
			return ServeMaker(OpenMaker(ctx, agent, request.GetOpenMaker()))
		case request.GetOpenTrader() != nil:
			return ServeTrader(OpenTrader(ctx, agent, request.GetOpenTrader()))
		default:
			return nil, nil, bus.ErrWrongRequest
		}
	})
	if err != nil {
		return err
	}
	<-connected.Done()
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_ = listener.Wait() // its cause is that of connected
	}()
	select {
	case <-ended:
	case <-time.After(stuckAfter):
	}
	if ctx.Err() != nil {
		return nil
	}
	return context.Cause(connected)
}

// ServeTrader does the same for a trader.
func ServeTrader(trader exchange.Trader, err error) (bus.Handler, *pb.Reply, error) {
	return func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		orders, err := trader.Trade(ctx, request.GetTrade())
		return &pb.Reply{Body: &pb.Reply_Orders{Orders: orders}}, err
	}, &pb.Reply{Body: &pb.Reply_TraderOpened{TraderOpened: &pb.TraderOpened{KnowsBook: true}}}, err
}

// ServeMaker makes a session of a maker that has just been opened.
func ServeMaker(maker exchange.Maker, err error) (bus.Handler, *pb.Reply, error) {
	if err != nil {
		return nil, nil, err
	}
	quoter, quotes := maker.(sequential.Quoter)
	clearer, clears := maker.(auction.Clearer)
	return func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		switch {
		case request.GetQuote() != nil && quotes:
			answer, err := quoter.Quote(ctx, request.GetQuote())
			return &pb.Reply{Body: &pb.Reply_Quotes{Quotes: answer}}, err
		case request.GetClear() != nil && clears:
			answer, err := clearer.Clear(ctx, request.GetClear())
			return &pb.Reply{Body: &pb.Reply_Clearing{Clearing: answer}}, err
		default:
			return nil, bus.ErrWrongRequest
		}
	}, &pb.Reply{Body: &pb.Reply_MakerOpened{MakerOpened: &pb.MakerOpened{OpeningPrice: maker.OpeningPrice()}}}, nil
}
