// Package exchange runs the market: it owns the logical clock and the fundamental, matches orders
// against the maker's prices, keeps the ledger and writes the tape.
package exchange

import (
	"context"
	"fmt"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Maker prices one market of a batch, by Quote in the sequential mechanism and by Clear in the
// batch mechanism. Its answer need only stay valid until the next call.
type Maker interface {
	Quote(ctx context.Context, request *pb.QuoteRequest) (*pb.Quotes, error)
	Clear(ctx context.Context, request *pb.ClearRequest) (*pb.Clearing, error)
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
	OpenMaker(ctx context.Context, seat *pb.Seat, open *pb.OpenMaker) (Maker, *pb.MakerOpened, error)
	OpenNoise(ctx context.Context, open *pb.OpenNoise) (Planner, error)
	OpenExecutor(ctx context.Context, open *pb.OpenExecutor) (Planner, *pb.MetaOrders, error)
	OpenTrader(ctx context.Context, seat *pb.Seat, open *pb.OpenTrader) (Trader, error)
	OpenRecorder(ctx context.Context, open *pb.OpenRecorder) (Feed, error)
}

// The ledger's first accounts. Other traders follow, in the order of their seats.
const (
	MakerAccount = iota
	NoiseAccount
	ExecutorAccount
)

// Fault is an error of one participant.
type Fault struct {
	// Who is a built-in role's name, or "agent" and the agent's.
	Who string
	// Seat is the agent's, if it is one.
	Seat *pb.Seat
	Err  error
}

func (f *Fault) Error() string { return f.Who + ": " + f.Err.Error() }

func (f *Fault) Unwrap() error { return f.Err }

// FaultySeat is the Seat, for a transport that does not know this package.
func (f *Fault) FaultySeat() *pb.Seat { return f.Seat }

// blame makes an error, if there is one, the fault of an agent or else of a built-in role.
func blame(role string, seat *pb.Seat, err error) error {
	if err == nil {
		return nil
	}
	if seat != nil {
		role = fmt.Sprintf("agent %q", seat.GetName())
	}
	return &Fault{role, seat, err}
}
