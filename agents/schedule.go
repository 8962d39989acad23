package agents

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/impactsim/impactsim/agents/executor"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// MetaOrder is what the experiment's executor keys ask for in one episode.
type MetaOrder struct {
	Side     float64 // +1 to buy, -1 to sell
	Rate     float64 // its mean volume per tick
	Duration int     // in ticks; 0 if the experiment gives a size instead
	Size     float64 // that size, or else Rate × Duration
	Start    int     // its first tick, from which its duration and its schedule count
}

// Schedule is the executor keys that say how every meta-order is to be worked.
type Schedule struct {
	Kind    string  // "constant", "front-loaded", "almgren-chriss" or "legs"
	Urgency float64 // of "almgren-chriss"
	Legs    []Leg   // of "legs"; do not change them
	After   string  // "stop" or "reverse"
}

// Leg is a stretch of ticks at one rate, which is negative against the meta-order's side.
type Leg struct {
	Ticks int
	Rate  float64
}

func readMetaOrders(given *pb.MetaOrders, lanes int) ([]MetaOrder, error) {
	if given == nil {
		return nil, nil
	}
	if err := cmp.Or(column.CheckBits("buy", given.GetBuy(), lanes), column.CheckNumbers("rate", given.GetRate(), lanes)); err != nil {
		return nil, fmt.Errorf("the meta-orders: %w", err)
	}
	orders := make([]MetaOrder, lanes)
	for lane, rate := range given.GetRate() {
		order := MetaOrder{Side: column.Sign(given.GetBuy(), lane), Rate: rate, Size: given.GetSize(), Start: 1}
		if lane < len(given.GetDuration()) {
			order.Duration = int(given.GetDuration()[lane])
			order.Size = rate * float64(order.Duration)
		}
		if lane < len(given.GetStart()) {
			order.Start = int(given.GetStart()[lane])
		}
		orders[lane] = order
	}
	return orders, nil
}

func readSchedule(spec *pb.ExecutorSpec) Schedule {
	if spec == nil {
		return Schedule{}
	}
	asInFile := func(member fmt.Stringer) string {
		_, name, _ := strings.Cut(member.String(), "_")
		return strings.ToLower(strings.ReplaceAll(name, "_", "-"))
	}
	schedule := Schedule{Kind: asInFile(spec.GetSchedule()), Urgency: spec.GetUrgency(), After: asInFile(spec.GetAfter())}
	for _, leg := range spec.GetLegs() {
		schedule.Legs = append(schedule.Legs, Leg{int(leg.GetTicks()), leg.GetRate()})
	}
	return schedule
}

// sizeRounding is the share of a size that counts as nothing left, as for the built-in executor.
const sizeRounding = 1e-9

// scheduler works out the rate at which the built-in executor would trade.
type scheduler struct {
	spec   *pb.ExecutorSpec
	orders []MetaOrder
	left   []float64 // of each order's size
}

func newScheduler(spec *pb.ExecutorSpec, orders []MetaOrder) scheduler {
	s := scheduler{spec: spec, orders: orders}
	for _, order := range orders {
		s.left = append(s.left, order.Size)
	}
	return s
}

// advance writes each lane's rate at a tick, given what the trader bought at the tick before.
func (s scheduler) advance(rates []float64, tick int, filled []float64) {
	for lane, order := range s.orders {
		isOpen := func() bool { return s.left[lane] > sizeRounding*order.Size }
		if isOpen() {
			s.left[lane] -= order.Side * filled[lane]
		}
		switch age := tick - order.Start + 1; {
		case age < 1:
			rates[lane] = 0
		case s.spec.GetSize() == 0:
			rates[lane] = executor.RateAt(s.spec, order.Rate, order.Duration, age)
		case isOpen():
			rates[lane] = math.Min(order.Rate, s.left[lane])
		default:
			rates[lane] = executor.RateAt(s.spec, order.Rate, 0, age)
		}
	}
}
