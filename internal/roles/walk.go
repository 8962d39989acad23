package roles

import (
	"context"

	"github.com/impactsim/impactsim/internal/exchange"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// The fundamental would be most of the bytes on the bus, and costs less to draw again than to send.
// So a recorder that is told its walk gets ticks without it.

type withoutFundamental struct{ exchange.Feed }

func (f withoutFundamental) Record(ctx context.Context, record *pb.TapeRecord) error {
	if tick := record.GetTick(); tick != nil {
		defer func(values []float64) { tick.Fundamental = values }(tick.GetFundamental())
		tick.Fundamental = nil
	}
	return f.Feed.Record(ctx, record)
}

type withFundamental struct {
	exchange.Feed
	walk        *pb.Walk
	fundamental *exchange.Fundamental
}

func (f *withFundamental) Record(ctx context.Context, record *pb.TapeRecord) error {
	if start := record.GetStart(); start != nil {
		f.fundamental = exchange.NewFundamental(f.walk, start.GetEpisodes().GetFirst(), start.GetMetaOrders().GetRate())
	}
	if tick := record.GetTick(); tick != nil && f.fundamental != nil {
		tick.Fundamental = f.fundamental.Values
		defer f.fundamental.Step(int(tick.GetTick()))
	}
	return f.Feed.Record(ctx, record)
}
