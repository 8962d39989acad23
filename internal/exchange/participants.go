// Package exchange runs the market: it owns the logical clock and the fundamental, matches orders
// against quotes, keeps the ledger and writes the tape.
package exchange

import (
	"context"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Maker quotes one market of a batch. Its answer need only stay valid until the next call.
type Maker interface {
	Quote(ctx context.Context, request *pb.QuoteRequest) (*pb.Quotes, error)
}

// Trader gives orders for many ticks ahead.
type Trader interface {
	Orders(ctx context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error)
}

// Feed takes one batch's tape. It must not keep a record after the call, and it must not return
// from the batch's last record until the whole batch has been dealt with.
type Feed interface {
	Record(ctx context.Context, record *pb.TapeRecord) error
}

// Participants opens sessions with the other roles, in this process or over the bus.
// A session lasts until the context that opened it ends.
type Participants interface {
	OpenMaker(ctx context.Context, open *pb.OpenMaker) (Maker, *pb.MakerOpened, error)
	OpenNoise(ctx context.Context, open *pb.OpenNoise) (Trader, error)
	OpenExecutor(ctx context.Context, open *pb.OpenExecutor) (Trader, *pb.MetaOrders, error)
	OpenRecorder(ctx context.Context, open *pb.OpenRecorder) (Feed, error)
}
