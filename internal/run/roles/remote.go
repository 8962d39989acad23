package roles

import (
	"context"
	"errors"
	"time"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// RunBatch has an exchange on the bus simulate a batch, and returns once it has been delivered.
// With no replica named, the server picks one.
func RunBatch(ctx context.Context, conn *bus.Conn, replica string, job *pb.RunBatch) error {
	ctx, end := context.WithCancel(ctx)
	defer end()
	_, _, err := conn.Open(ctx, bus.Callee{Role: bus.Exchange, Replica: replica}, &pb.Request{Body: &pb.Request_RunBatch{RunBatch: job}})
	return err
}

// Remote opens the other roles over the bus.
type Remote struct{ Conn *bus.Conn }

func (r Remote) open(ctx context.Context, role bus.Role, seat *pb.Seat, request *pb.Request) (session, *pb.Reply, error) {
	callee := bus.Callee{Role: role}
	if seat != nil {
		callee = bus.Callee{Role: bus.SeatRole(seat), Timeout: time.Duration(seat.GetTimeoutSeconds() * float64(time.Second))}
	}
	caller, reply, err := r.Conn.Open(ctx, callee, request)
	return session{caller}, reply, err
}

// OpenMaker implements [exchange.Participants].
func (r Remote) OpenMaker(ctx context.Context, seat *pb.Seat, open *pb.OpenMaker) (exchange.Maker, error) {
	return r.openMaker(ctx, seat, open)
}

func (r Remote) openMaker(ctx context.Context, seat *pb.Seat, open *pb.OpenMaker) (remoteMaker, error) {
	s, reply, err := r.open(ctx, bus.Maker, seat, &pb.Request{Body: &pb.Request_OpenMaker{OpenMaker: open}})
	return remoteMaker{s, reply.GetMakerOpened().GetOpeningPrice()}, err
}

type remoteMaker struct {
	session
	openingPrice float64
}

func (m remoteMaker) OpeningPrice() float64 { return m.openingPrice }

// OpenNoise implements [exchange.Participants].
func (r Remote) OpenNoise(ctx context.Context, open *pb.OpenNoise) (exchange.Planner, error) {
	s, _, err := r.open(ctx, bus.Noise, nil, &pb.Request{Body: &pb.Request_OpenNoise{OpenNoise: open}})
	return s, err
}

// OpenExecutor implements [exchange.Participants].
func (r Remote) OpenExecutor(ctx context.Context, open *pb.OpenExecutor) (exchange.Planner, *pb.MetaOrders, error) {
	s, reply, err := r.open(ctx, bus.Executor, nil, &pb.Request{Body: &pb.Request_OpenExecutor{OpenExecutor: open}})
	return &restoringPlanner{Planner: s}, reply.GetMetaOrders(), err
}

// OpenTrader implements [exchange.Participants].
func (r Remote) OpenTrader(ctx context.Context, seat *pb.Seat, open *pb.OpenTrader) (exchange.Trader, error) {
	s, reply, err := r.open(ctx, bus.Trader, seat, &pb.Request{Body: &pb.Request_OpenTrader{OpenTrader: open}})
	if err == nil && open.GetBook() != nil && open.GetKind() == "" && !reply.GetTraderOpened().GetKnowsBook() {
		err = errors.New("it does not know market.mechanism: book, and would misread one; build it with a newer impactsim library, or see docs/protocol.md")
	}
	return s, err
}

// OpenRecorder implements [exchange.Participants].
func (r Remote) OpenRecorder(ctx context.Context, open *pb.OpenRecorder) (exchange.Feed, error) {
	s, _, err := r.open(ctx, bus.Recorder, nil, &pb.Request{Body: &pb.Request_OpenRecorder{OpenRecorder: open}})
	if open.GetFundamental() != nil {
		return &omittingFeed{Feed: s}, err
	}
	return s, err
}

// session is any of the roles' interfaces.
type session struct{ caller *bus.Caller }

func (s session) Quote(ctx context.Context, request *pb.QuoteRequest) (*pb.Quotes, error) {
	reply, err := s.caller.Call(ctx, &pb.Request{Body: &pb.Request_Quote{Quote: request}})
	return reply.GetQuotes(), err
}

func (s session) Clear(ctx context.Context, request *pb.ClearRequest) (*pb.Clearing, error) {
	reply, err := s.caller.Call(ctx, &pb.Request{Body: &pb.Request_Clear{Clear: request}})
	return reply.GetClearing(), err
}

func (s session) Orders(ctx context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	reply, err := s.caller.Call(ctx, &pb.Request{Body: &pb.Request_Orders{Orders: request}})
	return reply.GetOrderBlock(), err
}

func (s session) Trade(ctx context.Context, request *pb.TradeRequest) (*pb.Orders, error) {
	reply, err := s.caller.Call(ctx, &pb.Request{Body: &pb.Request_Trade{Trade: request}})
	if err == nil && reply.GetBody() != nil && reply.GetOrders() == nil {
		err = errNotOrders
	}
	return reply.GetOrders(), err
}

func (s session) Record(ctx context.Context, record *pb.TapeRecord) error {
	return s.send(ctx, &pb.Request{Body: &pb.Request_Record{Record: record}}, false, record.GetEnd() != nil)
}

func (s session) Deliver(ctx context.Context, delivery *pb.Delivery) error {
	return s.send(ctx, &pb.Request{Body: &pb.Request_Delivery{Delivery: delivery}}, true, delivery.GetSums() != nil)
}

func (s session) send(ctx context.Context, request *pb.Request, acknowledged, last bool) error {
	if !last {
		return s.caller.Stream(ctx, request, acknowledged)
	}
	_, err := s.caller.Call(ctx, request)
	return err
}
