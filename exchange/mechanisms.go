package exchange

import (
	"fmt"

	"github.com/impactsim/impactsim/exchange/auction"
	"github.com/impactsim/impactsim/exchange/book"
	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/exchange/sequential"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// mechanisms is the one place where a mechanism is registered.
var mechanisms = map[pb.Mechanism]Mechanism{
	pb.Mechanism_MECHANISM_SEQUENTIAL: sequential.New(),
	pb.Mechanism_MECHANISM_BATCH:      auction.New(),
	pb.Mechanism_MECHANISM_BOOK:       book.New(),
}

// Mechanism is a way of turning orders into trades. It validates, matches and settles them, and gives
// everybody else a [View] of a tick. Only this module implements it, so it may gain methods.
type Mechanism = market.Mechanism

// View reads the trades of a tick, whatever the mechanism. Only this module implements it.
type View = market.View

// Tally adds up each lane's order flow, whatever the mechanism. Only this module implements it.
type Tally = market.Tally

// Trade is one lane's part of a tick, as a [View] gives it.
type Trade = market.Trade

// TraderTick is one tick as a trader knows it.
type TraderTick = market.TraderTick

// NoTrade is a [Trade] whose numbers are all NaN.
func NoTrade() Trade { return market.NoTrade() }

// MechanismOf refuses a mechanism that this release does not have.
func MechanismOf(mechanism pb.Mechanism) (Mechanism, error) {
	known, ok := mechanisms[mechanism]
	if !ok {
		return nil, fmt.Errorf("this impactsim does not know mechanism %d", mechanism)
	}
	return known, nil
}
