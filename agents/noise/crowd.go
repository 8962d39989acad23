package noise

import (
	"cmp"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/agents/executor"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/input"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// crowd is other people's meta-orders (Lillo, Mike and Farmer, Phys. Rev. E 71, 066122). At each tick
// one trader, drawn at random, sends the next unit of its order, or the first of a new one.
type crowd struct{}

// MaxTraders is the size of the largest crowd.
const MaxTraders = 10_000

func (crowd) describe() Law {
	return Law{Defaults: &pb.NoiseSpec{Traders: 10, Tail: 1.5}, Units: true, Volumes: true, Book: true, BytesPerTrader: 4}
}

func (crowd) check(spec *pb.NoiseSpec) error {
	if valid := spec.GetTail() > 1; !valid {
		return &input.Conflict{Key: "tail", Rule: "must be above 1 for a crowd's orders to have a mean length, and the crowd a stationary state", Other: "kind"}
	}
	if valid := spec.GetTraders() >= 1 && spec.GetTraders() <= MaxTraders && spec.GetTail() < 1e100 && math.Abs(spec.GetHerding()) <= 1; !valid {
		return fmt.Errorf("no crowd is {%v}", spec)
	}
	return nil
}

func (crowd) sum(spec *pb.NoiseSpec) sum {
	lengths := newOrderLengths(spec.GetTail())
	return sum{variance: doubleSum(func(lag int) float64 { return lengths.correlation(int(spec.GetTraders()), lag) })}
}

// evenOdds is a chance of ½. A crowd's chances count in 2^-32.
const evenOdds = 1 << 31

// crowds is the crowd of every lane.
type crowds struct {
	source
	lengths *orderLengths
	traders int
	// latest has, by lane and trader, twice the units that its latest order has sent, plus 1 if it buys.
	latest    []uint32
	buyChance []uint64 // by lane, of an order that begins now
	words     []uint64
}

func (crowd) orders(s source, spec *pb.NoiseSpec) (ordersAt, error) {
	c := &crowds{
		source: s, lengths: newOrderLengths(spec.GetTail()), traders: int(spec.GetTraders()),
		latest: make([]uint32, s.lanes*int(spec.GetTraders())), buyChance: make([]uint64, s.lanes), words: make([]uint64, s.lanes),
	}
	changes, err := s.herd(spec.GetHerding())
	for lane := range c.buyChance {
		c.buyChance[lane] = evenOdds
	}
	stationary := s.stream.Sub("stationary")
	for trader := range c.traders {
		stationary.Words(c.words, s.first, trader)
		for lane, word := range c.words {
			c.latest[lane*c.traders+trader] = c.lengths.sentAt((float64(word>>12)+0.5)*0x1p-52)<<1 | uint32(word&1)
		}
	}
	return func(tick int) *pb.Orders {
		for _, change := range changes[tick] {
			c.buyChance[change.lane] = change.buyChance
		}
		buy := c.send(tick)
		return &pb.Orders{Buy: buy, Sell: column.Not(buy, s.lanes)}
	}, err
}

// send has one trader in each lane send a unit. The high half of a lane's word picks the trader, and
// what is left of it the side of a new order. The low half says whether the old one goes on.
func (c *crowds) send(tick int) []byte {
	c.stream.Words(c.words, c.first, tick)
	buy, traders, goesOn := column.NewBits(c.lanes), uint64(c.traders), &c.lengths.goesOn
	latest, buyChance := c.latest, c.buyChance[:len(c.words)]
	var row uint64
	var sides uint32
	for lane, word := range c.words {
		pick, draw := word>>32*traders, word&math.MaxUint32
		order := &latest[row+pick>>32]
		row += traders
		old := *order
		chance := uint64(goesOn[min(old>>1, tabulatedLengths-1)])
		if old>>1 >= tabulatedLengths && draw >= chance {
			chance = c.lengths.chanceToGoOn(old >> 1)
		}
		// Masks, because either branch would be a toss-up.
		fresh, kept := 2|uint32((pick&math.MaxUint32-buyChance[lane])>>63), uint32(int64(draw-chance)>>63)
		next := fresh ^ (fresh^(old+2))&kept
		*order = next
		sides = sides>>1 | next<<31
		buy[lane>>3] = byte(sides >> 24)
	}
	buy[len(buy)-1] >>= -c.lanes & 7
	return buy
}

type oddsChange struct {
	lane      int
	buyChance uint64
}

// herd lists, by tick, the lanes whose meta-order begins or has just ended.
func (s source) herd(herding float64) (map[int][]oddsChange, error) {
	changes, orders := map[int][]oddsChange{}, s.metaOrders
	if herding == 0 {
		return changes, nil
	}
	if err := cmp.Or(column.CheckBits("buy", orders.GetBuy(), s.lanes), column.CheckNumbers("rate", orders.GetRate(), s.lanes)); err != nil {
		return nil, fmt.Errorf("a crowd that herds needs the meta-orders: %w", err)
	}
	for lane, rate := range orders.GetRate() {
		start, duration := 1, 0
		if lane < len(orders.GetStart()) {
			start = int(orders.GetStart()[lane])
		}
		if lane < len(orders.GetDuration()) {
			duration = int(orders.GetDuration()[lane])
		} else if orders.GetSize() > 0 {
			duration = executor.TicksToFill(orders.GetSize(), rate)
		}
		changes[start] = append(changes[start], oddsChange{lane, uint64(evenOdds * (1 + herding*column.Sign(orders.GetBuy(), lane)))})
		changes[start+duration] = append(changes[start+duration], oddsChange{lane, evenOdds})
	}
	return changes, nil
}
