package exchange

import (
	"context"
	"fmt"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// A block of orders is about a quarter of a megabyte.
const (
	unitsPerBlock   = 1 << 20
	volumesPerBlock = 1 << 15
	rowsPerBlock    = 1 << 13
	maxBlockTicks   = 1024
)

// orderQueue fetches a planner's orders a block at a time. A market and its twin can share one.
type orderQueue struct {
	planner    Planner
	blockTicks int
	lastTick   int
	// hearsUnfilled is for an executor that must make up for the ticks that it loses.
	hearsUnfilled bool

	firstTick int
	block     []*pb.Orders
}

func newOrderQueue(planner Planner, job *pb.RunBatch, mechanism Mechanism) *orderQueue {
	perBlock := volumesPerBlock
	if mechanism.KeepsOrders() {
		perBlock = int(rowsPerBlock / max(1, job.GetBook().GetOrdersPerTick()))
	} else if mechanism.TradesUnits() {
		perBlock = unitsPerBlock
	}
	blockTicks := min(max(1, perBlock/int(job.GetEpisodes().GetLanes())), maxBlockTicks)
	return &orderQueue{planner: planner, blockTicks: blockTicks, lastTick: int(job.GetTicks())}
}

func (q *orderQueue) at(ctx context.Context, tick int, unfilled []byte) (*pb.Orders, error) {
	if tick >= q.firstTick+len(q.block) {
		request := &pb.OrderRequest{FirstTick: uint32(tick), Ticks: uint32(min(q.blockTicks, q.lastTick-tick+1))}
		if q.hearsUnfilled {
			request.Ticks, request.Unfilled = 1, unfilled
		}
		block, err := q.planner.Orders(ctx, request)
		if err != nil {
			return nil, err
		}
		if len(block.GetTicks()) != int(request.GetTicks()) {
			return nil, fmt.Errorf("sent orders for %d ticks, not %d", len(block.GetTicks()), request.GetTicks())
		}
		q.firstTick, q.block = tick, block.GetTicks()
	}
	return q.block[tick-q.firstTick], nil
}
