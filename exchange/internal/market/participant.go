package market

import (
	"context"
	"math"

	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Participant is one trader in one market.
type Participant struct {
	Role    string
	Seat    *pb.Seat // nil for a built-in role
	Account uint32
	// Priority decides among traders who want the same tick.
	Priority random.Stream
	// Orders shows it the market, if it watches, and returns its orders for that tick.
	Orders  func(context.Context, *pb.TradeRequest) (*pb.Orders, error)
	Watches bool
	// Patience is the ticks for which an executor's child orders rest in a book.
	Patience uint32

	// Filled and Unfilled are bit columns of its latest orders, which a mechanism sets if it does not fill all.
	Filled, Unfilled []byte
}

// Blame makes an error, if there is one, the participant's.
func (p *Participant) Blame(err error) error { return Blame(p.Role, p.Seat, err) }

// MaxOrder is the largest volume that it may order.
func (p *Participant) MaxOrder() float64 {
	if p.Seat == nil {
		return math.Inf(1)
	}
	return p.Seat.GetMaxOrder()
}
