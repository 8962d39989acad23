// Package executor draws the meta-orders and works them. It does not watch the market, so it gives
// its orders for many ticks at once.
package executor

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// sizeRounding is the share of a size that counts as nothing left, after sums of volumes.
const sizeRounding = 1e-9

// Executor works one meta-order per lane. In the sequential mechanism its rate is the chance of a
// child order at a tick, in the auction the child order's volume, and in a book its mean whole units.
type Executor struct {
	spec    *pb.ExecutorSpec
	inUnits bool
	inBook  bool
	stream  random.Stream
	first   uint64
	lanes   int
	orders  *pb.MetaOrders

	sides []float64 // +1 or -1

	alike      bool       // whether every lane has the same rate at every tick
	latest     *pb.Orders // then volumes are sent again for as long as the rate holds
	latestRate float64

	rates     []float64 // otherwise, each lane's at the latest tick
	remaining []float64 // of the size, if there is one
	uniforms  []float64

	// A schedule is worked out once for all the lanes of one period.
	periods  []period
	paces    []float64 // by period: the rate at the latest tick over the mean rate
	periodOf []int32   // each lane's index into both
}

// period is when a meta-order runs. Its duration is 0 if it has a size.
type period struct{ start, duration int }

// New draws the meta-orders of one batch.
func New(open *pb.OpenExecutor) (*Executor, error) {
	episodes, spec := open.GetEpisodes(), open.GetSpec()
	mechanism, err := exchange.MechanismOf(open.GetMechanism())
	if err := cmp.Or(err, column.CheckLanes(episodes.GetLanes()), checkKinds(spec)); err != nil {
		return nil, err
	}
	e := &Executor{
		spec:    spec,
		inUnits: mechanism.TradesUnits(),
		inBook:  mechanism.KeepsOrders(),
		stream:  random.FromKey(open.GetKey()),
		first:   episodes.GetFirst(),
		lanes:   int(episodes.GetLanes()),
		alike:   IsFixed(spec.GetRate()) && IsFixed(spec.GetDuration()) && IsFixed(spec.GetStart()) && spec.GetSize() == 0,
	}
	e.rates, e.uniforms = make([]float64, e.lanes), make([]float64, e.lanes)
	e.orders = &pb.MetaOrders{
		Buy:  e.stream.Sub("side").Coins(e.first, e.lanes, 0, spec.GetProbBuy()),
		Rate: e.draw("rate", spec.GetRate()),
		Size: spec.GetSize(),
	}
	if buy := open.GetBuy(); len(buy) > 0 {
		if err := column.CheckBits("buy", buy, e.lanes); err != nil {
			return nil, err
		}
		e.orders.Buy = buy
	}
	for lane := range e.lanes {
		e.sides = append(e.sides, column.Sign(e.orders.Buy, lane))
	}
	if spec.GetSize() > 0 {
		e.remaining = slices.Repeat([]float64{spec.GetSize()}, e.lanes)
	} else {
		e.orders.Duration = e.drawTicks("duration", spec.GetDuration())
	}
	if spec.GetStart() != nil {
		e.orders.Start = e.drawTicks("start", spec.GetStart())
	}
	e.groupPeriods()
	return e, nil
}

func (e *Executor) groupPeriods() {
	numbers := map[period]int32{}
	for lane := range e.lanes {
		p := period{start: column.Start(e.orders, lane)}
		if e.remaining == nil {
			p.duration = int(e.orders.Duration[lane])
		}
		number, seen := numbers[p]
		if !seen {
			number = int32(len(e.periods))
			numbers[p], e.periods = number, append(e.periods, p)
		}
		e.periodOf = append(e.periodOf, number)
	}
	e.paces = make([]float64, len(e.periods))
}

func (e *Executor) drawTicks(name string, law *pb.Draw) (ticks []uint32) {
	for _, value := range e.draw(name, law) {
		ticks = append(ticks, uint32(math.Round(value)))
	}
	return ticks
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
		return e.alikeOrders(tick)
	}
	if active := e.setRates(tick); !active {
		return &pb.Orders{}
	}
	if !e.inUnits {
		return e.volumes()
	}
	if e.inBook {
		return e.lots(tick)
	}
	return e.units(tick)
}

// setRates finds each lane's rate at a tick, and reports whether any may be other than 0.
func (e *Executor) setRates(tick int) (active bool) {
	for i, p := range e.periods {
		e.paces[i] = RateAt(e.spec, 1, cmp.Or(p.duration, math.MaxInt32), tick-p.start+1)
		active = active || e.paces[i] != 0
	}
	if !active {
		return false
	}
	rates, periodOf := e.rates[:len(e.orders.Rate)], e.periodOf[:len(e.orders.Rate)]
	for lane, rate := range e.orders.Rate {
		rates[lane] = rate * e.paces[periodOf[lane]]
	}
	if e.spec.GetSchedule() == pb.Schedule_SCHEDULE_LEGS { // which give the rate itself, and no multiple of the mean
		for lane, period := range periodOf {
			rates[lane] = RateAt(e.spec, e.orders.Rate[lane], e.periods[period].duration, tick-e.periods[period].start+1)
		}
	}
	if e.remaining == nil {
		return true
	}
	active = false
	after, done := rateAfter(e.spec, 1), sizeRounding*e.orders.Size
	for lane, remaining := range e.remaining {
		if remaining <= done {
			rates[lane] *= after
		}
		active = active || rates[lane] != 0
	}
	return active
}

func (e *Executor) alikeOrders(tick int) *pb.Orders {
	rate := RateAt(e.spec, e.orders.Rate[0], e.periods[0].duration, tick-e.periods[0].start+1)
	switch {
	case rate == 0:
		return &pb.Orders{}
	case e.inBook && math.Abs(rate) > 1:
		for lane := range e.rates {
			e.rates[lane] = rate
		}
		return e.lots(tick)
	case e.inUnits:
		return e.alikeUnits(tick, rate)
	case e.latest == nil || rate != e.latestRate:
		volumes := make([]float64, e.lanes)
		e.latest, e.latestRate = &pb.Orders{Volume: floats.ScaleTo(volumes, rate, e.sides)}, rate
	}
	return e.latest
}

func (e *Executor) alikeUnits(tick int, rate float64) *pb.Orders {
	active := e.stream.Coins(e.first, e.lanes, tick, math.Abs(rate))
	sell := column.AndNot(slices.Clone(active), e.orders.Buy)
	orders := &pb.Orders{Buy: column.AndNot(active, sell), Sell: sell}
	if rate < 0 {
		orders.Buy, orders.Sell = orders.Sell, orders.Buy
	}
	return orders
}

func (e *Executor) units(tick int) *pb.Orders {
	orders := &pb.Orders{Buy: column.NewBits(e.lanes), Sell: column.NewBits(e.lanes)}
	e.stream.Centred(e.uniforms, e.first, tick)
	uniforms := e.uniforms[:len(e.rates)]
	for lane, rate := range e.rates {
		if uniforms[lane]+0.5 >= math.Abs(rate) {
			continue
		}
		buys := byte(1 - math.Float64bits(rate*e.sides[lane])>>63) // a branch here would be a toss-up
		orders.Buy[lane/8] |= buys << (lane % 8)
		orders.Sell[lane/8] |= (1 - buys) << (lane % 8)
		if e.remaining != nil && rate > 0 {
			e.remaining[lane]--
		}
	}
	return orders
}

// lots rounds each rate to whole units, up or down at random. Below 1 it draws what units does.
func (e *Executor) lots(tick int) *pb.Orders {
	volumes := make([]float64, e.lanes)
	e.stream.Centred(e.uniforms, e.first, tick)
	for lane, rate := range e.rates {
		size, part := math.Modf(math.Abs(rate))
		if e.uniforms[lane]+0.5 < part {
			size++
		}
		if e.remaining != nil && rate > 0 {
			size = min(size, e.remaining[lane])
			e.remaining[lane] -= size
		}
		volumes[lane] = math.Copysign(size, rate) * e.sides[lane]
	}
	return &pb.Orders{Volume: volumes}
}

func (e *Executor) volumes() *pb.Orders {
	volumes := slices.Clone(e.rates)
	for lane, remaining := range e.remaining {
		if volumes[lane] > 0 {
			volumes[lane] = min(volumes[lane], remaining)
			e.remaining[lane] -= volumes[lane]
		}
	}
	floats.Mul(volumes, e.sides)
	return &pb.Orders{Volume: volumes}
}
