package agents

import (
	"context"

	"github.com/impactsim/impactsim/internal/column"
	"github.com/impactsim/impactsim/internal/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Noise buys or sells one unit at every tick, on the toss of a fair coin.
type Noise struct {
	stream random.Stream
	first  uint64
	lanes  int
}

// NewNoise returns the noise traders of one batch.
func NewNoise(open *pb.OpenNoise) (*Noise, error) {
	episodes := open.GetEpisodes()
	if err := column.CheckLanes(episodes.GetLanes()); err != nil {
		return nil, err
	}
	return &Noise{random.FromKey(open.GetKey()), episodes.GetFirst(), int(episodes.GetLanes())}, nil
}

// Orders returns an order for every lane at each tick asked for.
func (n *Noise) Orders(_ context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	return orderBlock(request, n.lanes, func(tick int) *pb.Orders {
		buy := n.stream.Coins(n.first, n.lanes, tick, 0.5)
		return &pb.Orders{Buy: buy, Sell: column.Not(buy, n.lanes)}
	})
}
