package roles

import (
	"bytes"
	"context"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Two things would be much of the bytes on the bus, and are left for the receiver to put back. The
// fundamental costs less to draw again than to send. And in the batch mechanism an executor's volumes
// are mostly those of the tick before.

// lastVolumes remembers a column, to tell when it repeats.
type lastVolumes struct{ volumes []float64 }

func (l *lastVolumes) repeatIn(volumes []float64) bool {
	if bytes.Equal(column.FloatBytes(l.volumes), column.FloatBytes(volumes)) {
		return len(volumes) > 0
	}
	l.volumes = append(l.volumes[:0], volumes...)
	return false
}

type omittingPlanner struct {
	exchange.Planner
	last lastVolumes
}

func (p *omittingPlanner) Orders(ctx context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	block, err := p.Planner.Orders(ctx, request)
	for i, orders := range block.GetTicks() {
		if block.Repeats = append(block.Repeats, p.last.repeatIn(orders.GetVolume())); block.GetRepeats()[i] {
			block.Ticks[i] = &pb.Orders{}
		}
	}
	return block, err
}

type restoringPlanner struct {
	exchange.Planner
	last *pb.Orders
}

func (p *restoringPlanner) Orders(ctx context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	block, err := p.Planner.Orders(ctx, request)
	for i := range min(len(block.GetTicks()), len(block.GetRepeats())) {
		if block.GetRepeats()[i] {
			block.Ticks[i] = p.last
		}
		p.last = block.GetTicks()[i]
	}
	return block, err
}

// executorFills is nil if the executor did not trade.
func executorFills(tick *pb.Tick) *pb.Fills {
	if fills := tick.GetMarket().GetFills(); len(fills) > 0 && fills[0].GetAccount() == exchange.ExecutorAccount {
		return fills[0]
	}
	return nil
}

type omittingFeed struct {
	exchange.Feed
	last lastVolumes
}

func (f *omittingFeed) Record(ctx context.Context, record *pb.TapeRecord) error {
	omit := func(values *[]float64) (restore func()) {
		kept := *values
		*values = nil
		return func() { *values = kept }
	}
	if tick := record.GetTick(); tick != nil {
		defer omit(&tick.Fundamental)()
	}
	if fills := executorFills(record.GetTick()); fills != nil && f.last.repeatIn(fills.GetVolume()) {
		defer omit(&fills.Volume)()
	}
	return f.Feed.Record(ctx, record)
}

type restoringFeed struct {
	exchange.Feed
	walk        *pb.Walk
	fundamental *exchange.Fundamental
	last        []float64
}

func (f *restoringFeed) Record(ctx context.Context, record *pb.TapeRecord) error {
	if start := record.GetStart(); start != nil {
		f.fundamental = exchange.NewFundamental(f.walk, start.GetEpisodes().GetFirst(), start.GetMetaOrders().GetRate())
	}
	if tick := record.GetTick(); tick != nil && f.fundamental != nil {
		tick.Fundamental = f.fundamental.Values
		defer f.fundamental.Step(int(tick.GetTick()))
	}
	if fills := executorFills(record.GetTick()); fills != nil {
		if len(fills.GetVolume()) == 0 {
			fills.Volume = f.last
		}
		f.last = fills.GetVolume()
	}
	return f.Feed.Record(ctx, record)
}
