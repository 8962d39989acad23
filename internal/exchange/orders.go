package exchange

import (
	"context"
	"fmt"

	"github.com/impactsim/impactsim/internal/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// A block of orders is about a quarter of a megabyte.
const (
	ordersPerBlock = 1 << 20
	maxBlockTicks  = 1024
)

// orderQueue fetches a trader's orders a block at a time, and hands them out tick by tick.
type orderQueue struct {
	name     string
	trader   Trader
	lanes    int
	lastTick int
	waiting  []*pb.Orders
}

func (q *orderQueue) next(ctx context.Context, tick int) (*pb.Orders, error) {
	if len(q.waiting) == 0 {
		ticks := min(ordersPerBlock/q.lanes, maxBlockTicks, q.lastTick-tick+1)
		block, err := q.trader.Orders(ctx, &pb.OrderRequest{FirstTick: uint32(tick), Ticks: uint32(ticks)})
		if err != nil {
			return nil, err
		}
		if len(block.GetTicks()) != ticks {
			return nil, fmt.Errorf("%s: sent orders for %d ticks, not %d", q.name, len(block.GetTicks()), ticks)
		}
		q.waiting = block.GetTicks()
	}
	orders := q.waiting[0]
	q.waiting = q.waiting[1:]
	if err := checkOrders(orders, q.lanes); err != nil {
		return nil, fmt.Errorf("%s: %w", q.name, err)
	}
	return orders, nil
}

func checkOrders(orders *pb.Orders, lanes int) error {
	if err := column.CheckBits("buy", orders.GetBuy(), lanes); err != nil {
		return err
	}
	if err := column.CheckBits("sell", orders.GetSell(), lanes); err != nil {
		return err
	}
	for i, buy := range orders.GetBuy() {
		if both := buy & orders.GetSell()[i]; both != 0 {
			return fmt.Errorf("lane %d both buys and sells", column.FirstLane(i, both))
		}
	}
	return nil
}
