// Package noise is the built-in noise traders: the background flow, under each of its laws. They do
// not watch the market, so they give their orders for many ticks at once.
package noise

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// source is where a batch's orders come from.
type source struct {
	stream       random.Stream
	first        uint64
	lanes, ticks int
	tape         []float64
	metaOrders   *pb.MetaOrders // for a crowd that herds
	book         *pb.BookSpec   // nil unless the market is one
}

// ordersAt gives every lane's order at a tick. It is called for every tick in turn.
type ordersAt func(tick int) *pb.Orders

type traders struct {
	source
	nextTick int
	ordersAt ordersAt
}

// New returns the noise traders of one batch. tape is the signed orders of a real tape, which only
// noise of that kind needs.
func New(open *pb.OpenNoise, tape []float64) (exchange.Planner, error) {
	episodes, spec := open.GetEpisodes(), open.GetSpec()
	law, err := checkedLaw(spec)
	if err := cmp.Or(err, column.CheckLanes(episodes.GetLanes())); err != nil {
		return nil, err
	}
	s := source{random.FromKey(open.GetKey()), episodes.GetFirst(), int(episodes.GetLanes()), int(open.GetTicks()), tape, open.GetMetaOrders(), open.GetBook()}
	orders, err := law.orders(s, spec)
	if err != nil {
		return nil, err
	}
	return &traders{source: s, nextTick: 1, ordersAt: orders}, nil
}

func (n *traders) Orders(_ context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	first, ticks := int(request.GetFirstTick()), int(request.GetTicks())
	if first != n.nextTick || first+ticks-1 > n.ticks {
		return nil, fmt.Errorf("asked for %d ticks from tick %d, but tick %d of %d is next", ticks, first, n.nextTick, n.ticks)
	}
	block, err := column.OrderBlock(request, n.lanes, n.ordersAt)
	n.nextTick += len(block.GetTicks())
	return block, err
}

// inVolumes is for a law that gives each lane's volume.
func inVolumes(volumesAt func(tick int) []float64) ordersAt {
	return func(tick int) *pb.Orders { return &pb.Orders{Volume: volumesAt(tick)} }
}

func (s source) normals(deviation float64, tick int) []float64 {
	out := make([]float64, s.lanes)
	s.stream.Normals(out, s.first, tick)
	floats.Scale(deviation, out)
	return out
}
