// Package plugin is the meeting point of a user's Go agent and the code that calls it. Its type is
// opaque, so that the public packages can pass it around without promising its insides.
package plugin

import (
	"context"
	"errors"

	"github.com/impactsim/impactsim/exchange"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// TraderOpener starts a trader for one market of one batch. ctx ends with the session.
// Several sessions may be open at once, on different goroutines.
type TraderOpener func(ctx context.Context, open *pb.OpenTrader) (exchange.Trader, error)

// MakerOpener is the same for a maker.
type MakerOpener func(ctx context.Context, open *pb.OpenMaker) (exchange.Maker, error)

// Agent is a trader or a maker.
type Agent struct {
	trader TraderOpener
	maker  MakerOpener
}

// Trader returns an agent that trades.
func Trader(open TraderOpener) Agent { return Agent{trader: open} }

// Maker returns an agent that makes the market.
func Maker(open MakerOpener) Agent { return Agent{maker: open} }

// OpenTrader starts a session with an agent that trades.
func OpenTrader(ctx context.Context, agent Agent, open *pb.OpenTrader) (exchange.Trader, error) {
	if agent.trader == nil {
		return nil, errors.New("it is not a trader; a maker's entry needs role: maker")
	}
	return agent.trader(ctx, open)
}

// OpenMaker starts a session with an agent that makes the market.
func OpenMaker(ctx context.Context, agent Agent, open *pb.OpenMaker) (exchange.Maker, error) {
	if agent.maker == nil {
		return nil, errors.New("it is not a maker, but its entry has role: maker")
	}
	return agent.maker(ctx, open)
}
