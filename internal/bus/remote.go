package bus

import (
	"context"

	"github.com/impactsim/impactsim/internal/exchange"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// RunBatch has an exchange on the bus simulate a batch, and returns once it has been delivered.
func (c *Conn) RunBatch(ctx context.Context, job *pb.RunBatch) error {
	ctx, end := context.WithCancel(ctx)
	defer end()
	_, _, err := c.open(ctx, Exchange, &pb.Request{Body: &pb.Request_RunBatch{RunBatch: job}})
	return err
}

// remoteParticipants reaches the other roles over the bus.
type remoteParticipants struct{ conn *Conn }

func (p remoteParticipants) OpenMaker(ctx context.Context, open *pb.OpenMaker) (exchange.Maker, *pb.MakerOpened, error) {
	session, reply, err := p.conn.open(ctx, Maker, &pb.Request{Body: &pb.Request_OpenMaker{OpenMaker: open}})
	return remote{session}, reply.GetMakerOpened(), err
}

func (p remoteParticipants) OpenNoise(ctx context.Context, open *pb.OpenNoise) (exchange.Trader, error) {
	session, _, err := p.conn.open(ctx, Noise, &pb.Request{Body: &pb.Request_OpenNoise{OpenNoise: open}})
	return remote{session}, err
}

func (p remoteParticipants) OpenExecutor(ctx context.Context, open *pb.OpenExecutor) (exchange.Trader, *pb.MetaOrders, error) {
	session, reply, err := p.conn.open(ctx, Executor, &pb.Request{Body: &pb.Request_OpenExecutor{OpenExecutor: open}})
	return remote{session}, reply.GetMetaOrders(), err
}

func (p remoteParticipants) OpenRecorder(ctx context.Context, open *pb.OpenRecorder) (exchange.Feed, error) {
	session, _, err := p.conn.open(ctx, Recorder, &pb.Request{Body: &pb.Request_OpenRecorder{OpenRecorder: open}})
	return remote{session}, err
}

// remote is a session as any of the roles' interfaces.
type remote struct{ session *caller }

func (r remote) Quote(ctx context.Context, request *pb.QuoteRequest) (*pb.Quotes, error) {
	reply, err := r.session.call(ctx, &pb.Request{Body: &pb.Request_Quote{Quote: request}})
	return reply.GetQuotes(), err
}

func (r remote) Orders(ctx context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	reply, err := r.session.call(ctx, &pb.Request{Body: &pb.Request_Orders{Orders: request}})
	return reply.GetOrders(), err
}

func (r remote) Record(ctx context.Context, record *pb.TapeRecord) error {
	return r.session.stream(ctx, &pb.Request{Body: &pb.Request_Record{Record: record}}, record.GetEnd() != nil)
}

func (r remote) Deliver(ctx context.Context, delivery *pb.Delivery) error {
	return r.session.stream(ctx, &pb.Request{Body: &pb.Request_Delivery{Delivery: delivery}}, delivery.GetSums() != nil)
}
