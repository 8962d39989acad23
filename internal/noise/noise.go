// Package noise is the noise traders. They do not watch the market, so they give their orders for
// many ticks at once.
package noise

import (
	"context"
	"fmt"

	"github.com/impactsim/impactsim/internal/column"
	"github.com/impactsim/impactsim/internal/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Traders are the noise traders of one batch.
type Traders struct {
	stream random.Stream
	first  uint64
	lanes  int
}

// New returns the noise traders of one batch.
func New(open *pb.OpenNoise) (*Traders, error) {
	episodes := open.GetEpisodes()
	if err := column.CheckLanes(episodes.GetLanes()); err != nil {
		return nil, err
	}
	if kind := open.GetSpec().GetKind(); kind != pb.NoiseKind_NOISE_KIND_UNIT {
		return nil, fmt.Errorf("unknown kind of noise %v", kind)
	}
	return &Traders{random.FromKey(open.GetKey()), episodes.GetFirst(), int(episodes.GetLanes())}, nil
}

// Orders returns an order for every lane at each tick asked for.
func (n *Traders) Orders(_ context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	return column.OrderBlock(request, n.lanes, func(tick int) *pb.Orders {
		buy := n.stream.Coins(n.first, n.lanes, tick, 0.5)
		return &pb.Orders{Buy: buy, Sell: column.Not(buy, n.lanes)}
	})
}
