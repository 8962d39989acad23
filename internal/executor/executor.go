// Package executor draws the meta-orders and works them. It does not watch the market, so it gives
// its orders for many ticks at once.
package executor

import (
	"context"
	"math"

	"github.com/impactsim/impactsim/internal/column"
	"github.com/impactsim/impactsim/internal/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// sizeRounding is the share of a size that counts as nothing left, after sums of volumes.
const sizeRounding = 1e-9

// Executor works one meta-order per lane. In the sequential mechanism its rate is the chance of a
// child order at a tick, and in the batch mechanism the child order's volume.
type Executor struct {
	spec    *pb.ExecutorSpec
	inBatch bool
	stream  random.Stream
	first   uint64
	lanes   int
	orders  *pb.MetaOrders

	alike     bool      // whether every lane has the same rate at every tick
	rates     []float64 // otherwise, each lane's at the latest tick
	remaining []float64 // of the size, if there is one
	uniforms  []float64
}

// New draws the meta-orders of one batch.
func New(open *pb.OpenExecutor) (*Executor, error) {
	episodes, spec := open.GetEpisodes(), open.GetSpec()
	if err := column.CheckLanes(episodes.GetLanes()); err != nil {
		return nil, err
	}
	e := &Executor{
		spec:    spec,
		inBatch: open.GetMechanism() == pb.Mechanism_MECHANISM_BATCH,
		stream:  random.FromKey(open.GetKey()),
		first:   episodes.GetFirst(),
		lanes:   int(episodes.GetLanes()),
		alike:   IsFixed(spec.GetRate()) && IsFixed(spec.GetDuration()) && spec.GetSize() == 0,
	}
	e.rates, e.uniforms = make([]float64, e.lanes), make([]float64, e.lanes)
	e.orders = &pb.MetaOrders{
		Buy:  e.stream.Sub("side").Coins(e.first, e.lanes, 0, spec.GetProbBuy()),
		Rate: e.draw("rate", spec.GetRate()),
		Size: spec.GetSize(),
	}
	if spec.GetSize() > 0 {
		e.remaining = e.draw("size", &pb.Draw{Min: spec.GetSize()})
		return e, nil
	}
	for _, duration := range e.draw("duration", spec.GetDuration()) {
		e.orders.Duration = append(e.orders.Duration, uint32(math.Round(duration)))
	}
	return e, nil
}

func (e *Executor) draw(name string, law *pb.Draw) []float64 {
	values := make([]float64, e.lanes)
	e.stream.Sub(name).Uniforms(values, e.first, 0)
	for lane, p := range values {
		values[lane] = Quantile(law, p)
	}
	return values
}

// MetaOrders returns what the executor is doing in each lane.
func (e *Executor) MetaOrders() *pb.MetaOrders { return e.orders }

// Orders returns the child orders of the ticks asked for.
func (e *Executor) Orders(_ context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	if unfilled := request.GetUnfilled(); len(unfilled) > 0 && e.remaining != nil {
		if err := column.CheckBits("unfilled", unfilled, e.lanes); err != nil {
			return nil, err
		}
		for lane := range column.SetLanes(unfilled) {
			if e.rates[lane] > 0 {
				e.remaining[lane]++
			}
		}
	}
	return column.OrderBlock(request, e.lanes, e.ordersAt)
}

func (e *Executor) ordersAt(tick int) *pb.Orders {
	if e.alike {
		rate := RateAt(e.spec, e.orders.Rate[0], int(e.orders.Duration[0]), tick)
		if rate == 0 {
			return &pb.Orders{}
		}
		if !e.inBatch {
			return e.alikeUnits(tick, rate)
		}
	}
	for lane, rate := range e.orders.Rate {
		switch {
		case e.remaining == nil:
			rate = RateAt(e.spec, rate, int(e.orders.Duration[lane]), tick)
		case e.remaining[lane] <= sizeRounding*e.orders.Size:
			rate = rateAfter(e.spec, rate)
		}
		e.rates[lane] = rate
	}
	if e.inBatch {
		return e.volumes()
	}
	return e.units(tick)
}

func (e *Executor) alikeUnits(tick int, rate float64) *pb.Orders {
	orders := &pb.Orders{Buy: column.NewBits(e.lanes), Sell: column.NewBits(e.lanes)}
	for i, active := range e.stream.Coins(e.first, e.lanes, tick, math.Abs(rate)) {
		orders.Buy[i], orders.Sell[i] = active&e.orders.Buy[i], active&^e.orders.Buy[i]
	}
	if rate < 0 {
		orders.Buy, orders.Sell = orders.Sell, orders.Buy
	}
	return orders
}

func (e *Executor) units(tick int) *pb.Orders {
	orders := &pb.Orders{Buy: column.NewBits(e.lanes), Sell: column.NewBits(e.lanes)}
	e.stream.Uniforms(e.uniforms, e.first, tick)
	for lane, rate := range e.rates {
		if e.uniforms[lane] >= math.Abs(rate) {
			continue
		}
		if rate*column.Sign(e.orders.Buy, lane) > 0 {
			column.Set(orders.Buy, lane)
		} else {
			column.Set(orders.Sell, lane)
		}
		if e.remaining != nil && rate > 0 {
			e.remaining[lane]--
		}
	}
	return orders
}

func (e *Executor) volumes() *pb.Orders {
	volumes := make([]float64, e.lanes)
	for lane, volume := range e.rates {
		if e.remaining != nil && volume > 0 {
			volume = min(volume, e.remaining[lane])
			e.remaining[lane] -= volume
		}
		volumes[lane] = volume * column.Sign(e.orders.Buy, lane)
	}
	return &pb.Orders{Volume: volumes}
}
