package agents

import (
	"context"

	"github.com/impactsim/impactsim/internal/column"
	"github.com/impactsim/impactsim/internal/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Executor works one meta-order per lane: at each tick it sends a child order with a fixed chance.
type Executor struct {
	spec   *pb.ExecutorSpec
	stream random.Stream
	first  uint64
	lanes  int
	buy    []byte
}

// NewExecutor draws the meta-orders of one batch.
func NewExecutor(open *pb.OpenExecutor) (*Executor, error) {
	episodes := open.GetEpisodes()
	if err := column.CheckLanes(episodes.GetLanes()); err != nil {
		return nil, err
	}
	e := &Executor{
		spec:   open.GetSpec(),
		stream: random.FromKey(open.GetKey()),
		first:  episodes.GetFirst(),
		lanes:  int(episodes.GetLanes()),
	}
	e.buy = e.stream.Sub("side").Coins(e.first, e.lanes, 0, e.spec.GetProbBuy())
	return e, nil
}

// MetaOrders returns what the executor is doing in each lane.
func (e *Executor) MetaOrders() *pb.MetaOrders { return &pb.MetaOrders{Buy: e.buy} }

// Orders returns the child orders of the ticks asked for.
func (e *Executor) Orders(_ context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	return orderBlock(request, e.lanes, e.ordersAt)
}

func (e *Executor) ordersAt(tick int) *pb.Orders {
	orders := &pb.Orders{Buy: column.NewBits(e.lanes), Sell: column.NewBits(e.lanes)}
	finished := tick > int(e.spec.GetDuration())
	if finished && e.spec.GetAfter() != pb.After_AFTER_REVERSE {
		return orders
	}
	for i, active := range e.stream.Coins(e.first, e.lanes, tick, e.spec.GetRate()) {
		orders.Buy[i], orders.Sell[i] = active&e.buy[i], active&^e.buy[i]
	}
	if finished {
		orders.Buy, orders.Sell = orders.Sell, orders.Buy
	}
	return orders
}
