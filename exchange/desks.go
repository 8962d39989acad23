package exchange

import (
	"context"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// desk is one trader's place in one market.
type desk struct {
	role     string
	seat     *pb.Seat // nil for a built-in role
	account  uint32
	priority random.Stream // for the draw among traders who want the same tick

	// It has one of these two.
	trader Trader
	queue  *orderQueue

	filled []byte // at the latest tick of the sequential mechanism
}

func (d *desk) blame(err error) error { return blame(d.role, d.seat, err) }

func (d *desk) maxOrder() float64 {
	if d.seat == nil {
		return math.Inf(1)
	}
	return d.seat.GetMaxOrder()
}

// orders shows the trader the market, and adds its own fills.
func (d *desk) orders(ctx context.Context, view *pb.TradeRequest) (*pb.Orders, error) {
	if d.queue != nil {
		return d.queue.at(ctx, int(view.GetTick()))
	}
	view.Filled = d.filled
	return d.trader.Trade(ctx, view)
}

// A block of orders is about a quarter of a megabyte.
const (
	unitsPerBlock   = 1 << 20
	volumesPerBlock = 1 << 15
	maxBlockTicks   = 1024
)

// orderQueue fetches a planner's orders a block at a time. A market and its twin can share one.
type orderQueue struct {
	planner    Planner
	blockTicks int
	lastTick   int
	// unfilled is passed on only to an executor that must make up for the ticks that it loses.
	hearsUnfilled bool
	unfilled      []byte

	firstTick int
	block     []*pb.Orders
}

func newOrderQueue(planner Planner, job *pb.RunBatch) *orderQueue {
	perBlock := unitsPerBlock
	if job.GetMechanism() == pb.Mechanism_MECHANISM_BATCH {
		perBlock = volumesPerBlock
	}
	blockTicks := min(max(1, perBlock/int(job.GetEpisodes().GetLanes())), maxBlockTicks)
	return &orderQueue{planner: planner, blockTicks: blockTicks, lastTick: int(job.GetTicks())}
}

func (q *orderQueue) at(ctx context.Context, tick int) (*pb.Orders, error) {
	if tick >= q.firstTick+len(q.block) {
		request := &pb.OrderRequest{FirstTick: uint32(tick), Ticks: uint32(min(q.blockTicks, q.lastTick-tick+1))}
		if q.hearsUnfilled {
			request.Ticks, request.Unfilled = 1, q.unfilled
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
	q.unfilled = nil
	return q.block[tick-q.firstTick], nil
}
