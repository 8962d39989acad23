// Package exchange runs the market. It owns the logical clock and the fundamental, has a [Mechanism]
// match and settle each tick's orders, and writes the tape.
//
// [RunBatch] simulates a batch: some episodes that advance in lockstep, one lane each. It reaches
// everybody else through [Participants], and knows nothing of how.
package exchange

import (
	"context"

	"github.com/impactsim/impactsim/exchange/internal/market"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Maker prices one market of a batch. It also needs the method that its mechanism calls: see
// [sequential.Quoter] and [auction.Clearer].
type Maker interface {
	// OpeningPrice is the price before any trade.
	OpeningPrice() float64
}

// Planner is a trader that does not watch the market, and gives orders for many ticks ahead.
type Planner interface {
	Orders(ctx context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error)
}

// Trader watches one market of a batch. It must neither change a request nor keep it after the
// call, and its answer need only stay valid until the next call.
type Trader interface {
	Trade(ctx context.Context, request *pb.TradeRequest) (*pb.Orders, error)
}

// Feed takes one batch's tape. It must not keep a tick record after the call, and it must not return
// from the batch's last record until the whole batch has been dealt with.
type Feed interface {
	Record(ctx context.Context, record *pb.TapeRecord) error
}

// Participants opens sessions with the other roles, in this process or over the bus.
// A session lasts until the context that opened it ends.
type Participants interface {
	// OpenMaker opens the built-in maker if seat is nil.
	OpenMaker(ctx context.Context, seat *pb.Seat, open *pb.OpenMaker) (Maker, error)
	OpenNoise(ctx context.Context, open *pb.OpenNoise) (Planner, error)
	OpenExecutor(ctx context.Context, open *pb.OpenExecutor) (Planner, *pb.MetaOrders, error)
	OpenTrader(ctx context.Context, seat *pb.Seat, open *pb.OpenTrader) (Trader, error)
	OpenRecorder(ctx context.Context, open *pb.OpenRecorder) (Feed, error)
}

// The ledger's first accounts. Other traders follow, in the order of their seats.
const (
	MakerAccount    = market.MakerAccount
	NoiseAccount    = market.NoiseAccount
	ExecutorAccount = market.ExecutorAccount
)
