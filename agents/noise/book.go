package noise

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/impactsim/impactsim/internal/data/bookrow"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// MaxLevels is the furthest that background limit orders reach from the opposite quote, in steps.
const MaxLevels = 10_000

// queues are the rates per tick, on each side, of a background that fills a book with single units.
type queues struct {
	market        float64
	limit, cancel []float64 // by distance from the opposite quote, from one step
}

// queueing is a law of that sort.
type queueing interface {
	queues(spec *pb.NoiseSpec) queues
}

// zeroIntelligence has the same rates at every price (Smith, Farmer, Gillemot and Krishnamurthy,
// Quantitative Finance 3, 481).
type zeroIntelligence struct{ withoutSum }

func (zeroIntelligence) describe() Law {
	return Law{Defaults: &pb.NoiseSpec{LimitRate: 0.05, MarketRate: 0.25, CancelRate: 0.02, Levels: 30}, Book: true}
}

func (zeroIntelligence) check(spec *pb.NoiseSpec) error {
	return checkRates(spec, spec.GetLimitRate(), spec.GetMarketRate(), spec.GetCancelRate())
}

func (zeroIntelligence) queues(spec *pb.NoiseSpec) queues {
	levels := int(spec.GetLevels())
	return queues{spec.GetMarketRate(), slices.Repeat([]float64{spec.GetLimitRate()}, levels), slices.Repeat([]float64{spec.GetCancelRate()}, levels)}
}

func (z zeroIntelligence) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	return z.queues(spec).orders(s)
}

// contStoikovTalreja has the rates per minute that they measured on a Tokyo stock (Operations Research 58, 549).
type contStoikovTalreja struct{ withoutSum }

func (contStoikovTalreja) describe() Law {
	return Law{Defaults: &pb.NoiseSpec{Minutes: 0.1, Levels: 30}, Book: true}
}

func (contStoikovTalreja) check(spec *pb.NoiseSpec) error { return checkRates(spec, spec.GetMinutes()) }

func (contStoikovTalreja) queues(spec *pb.NoiseSpec) queues {
	limit, cancel := []float64{1.85, 1.51, 1.09, 0.88, 0.77}, []float64{0.71, 0.81, 0.68, 0.56, 0.47}
	q := queues{market: 0.94 * spec.GetMinutes()}
	for i := range int(spec.GetLevels()) {
		rate := 1.92 / math.Pow(float64(i+1), 0.52)
		if i < len(limit) {
			rate = limit[i]
		}
		q.limit, q.cancel = append(q.limit, rate*spec.GetMinutes()), append(q.cancel, cancel[min(i, len(cancel)-1)]*spec.GetMinutes())
	}
	return q
}

func (c contStoikovTalreja) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	return c.queues(spec).orders(s)
}

// withoutSum is for a law that no maker can assume.
type withoutSum struct{}

func (withoutSum) sum(*pb.NoiseSpec) sum { return sum{} }

func checkRates(spec *pb.NoiseSpec, rates ...float64) error {
	isRate := func(rate float64) bool { return rate > 0 && rate < 1e100 }
	if spec.GetLevels() < 1 || spec.GetLevels() > MaxLevels || slices.ContainsFunc(rates, func(rate float64) bool { return !isRate(rate) }) {
		return fmt.Errorf("no background of a book is {%v}", spec)
	}
	return nil
}

// Load is what a background asks of one book.
type Load struct {
	// OrdersPerTick arrive, and at most about Resting stay.
	OrdersPerTick, Resting float64
	// Taken is the units that it takes at a tick.
	Taken float64
	// WarmUp is the ticks that it needs to reach its steady state.
	WarmUp float64
}

// The most that a background may ask.
const (
	MaxOrdersPerTick = 10_000
	MaxResting       = 100_000
)

// warmUpLifetimes leaves 2% of the first orders, which were at the right depth away from the quotes.
const warmUpLifetimes = 4

// LoadOf is that of one unit at a tick for any law but those that send limit orders.
func LoadOf(spec *pb.NoiseSpec) Load {
	law, err := checkedLaw(spec)
	if q, ok := law.(queueing); ok && err == nil {
		return q.queues(spec).load()
	}
	return Load{OrdersPerTick: 1, Taken: 1}
}

func (q queues) load() Load {
	load := Load{OrdersPerTick: 2 * q.market, Taken: 2 * q.market, WarmUp: 1 + math.Ceil(warmUpLifetimes/slices.Min(q.cancel))}
	for i, rate := range q.limit {
		load.OrdersPerTick += 2 * rate
		load.Resting += 2 * rate / q.cancel[i]
	}
	return load
}

// poissonFlow draws a background's orders, each lane's at a tick from that lane's word alone.
type poissonFlow struct {
	queues
	source
	rate float64
	// below is the chance that an order is for at most that distance, where 0 is a market order.
	// guide says where in it to start looking, by the first bits of a draw.
	below []float64
	guide [256]uint16

	words []uint64
	state *rand.PCG
	draws *rand.Rand
}

func (q queues) orders(s source) (ordersAt, error) {
	load := q.load()
	if s.book == nil || load.OrdersPerTick > MaxOrdersPerTick || load.Resting > MaxResting {
		return nil, errors.New("this noise needs a book, and one that can hold its orders")
	}
	f := &poissonFlow{queues: q, source: s, rate: load.OrdersPerTick, words: make([]uint64, s.lanes), state: &rand.PCG{}}
	f.draws = rand.New(f.state)
	total := 0.0
	for _, rate := range append([]float64{q.market}, q.limit...) {
		total += 2 * rate / f.rate
		f.below = append(f.below, total)
	}
	f.below[len(q.limit)] = 1
	for i := range f.guide {
		first, _ := slices.BinarySearch(f.below, float64(i)/float64(len(f.guide)))
		f.guide[i] = uint16(first)
	}
	return f.ordersAt, nil
}

func (f *poissonFlow) ordersAt(tick int) *pb.Orders {
	f.stream.Words(f.words, f.first, tick)
	expected := f.rate * float64(f.lanes)
	rows := make([]bookrow.Order, 0, int(expected+4*math.Sqrt(expected)))
	for lane, word := range f.words {
		f.state.Seed(word, word)
		if tick == 1 {
			rows = f.fill(rows, uint32(lane))
		}
		rows = f.arrive(rows, uint32(lane))
	}
	return &pb.Orders{Book: bookrow.Bytes(rows)}
}

func (f *poissonFlow) lifetime(distance int) float32 {
	return max(math.SmallestNonzeroFloat32, float32(f.draws.ExpFloat64()/f.cancel[distance-1]))
}

// fill starts a book around a price of 0, with the Poisson depth that it would have if nothing traded.
func (f *poissonFlow) fill(rows []bookrow.Order, lane uint32) []bookrow.Order {
	for i, rate := range f.limit {
		for _, side := range []int8{1, -1} {
			for left := rate/f.cancel[i] - f.draws.ExpFloat64(); left > 0; left -= f.draws.ExpFloat64() {
				price := -float64(side) * float64(i+1) * f.book.GetTickSize()
				rows = append(rows, bookrow.Order{Lane: lane, Action: bookrow.Limit, Side: side, Price: price, Size: 1, Lifetime: f.lifetime(i + 1)})
			}
		}
	}
	return rows
}

func (f *poissonFlow) arrive(rows []bookrow.Order, lane uint32) []bookrow.Order {
	const lastDelay = 1 - 0x1p-24
	gap := 1 / f.rate
	for time := gap * f.draws.ExpFloat64(); time < 1; time += float64(gap * f.draws.ExpFloat64()) {
		word := f.state.Uint64()
		distance := int(f.guide[word>>56])
		for draw := float64(word>>11) * 0x1p-53; draw >= f.below[distance]; {
			distance++
		}
		rows = append(rows, bookrow.Order{})
		row := &rows[len(rows)-1]
		row.Lane, row.Action, row.Side, row.Size, row.Delay = lane, bookrow.Market, int8(word&1)*2-1, 1, min(lastDelay, float32(time))
		if distance > 0 {
			row.Action, row.Anchor, row.Price, row.Lifetime = bookrow.Limit, bookrow.Opposite, float64(distance), f.lifetime(distance)
		}
	}
	return rows
}
