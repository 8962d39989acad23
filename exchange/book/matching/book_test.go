package matching

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
)

func order(owner Owner, id uint64, side Side, size, price int64) Order {
	return Order{Owner: owner, ID: id, Side: side, Size: size, Price: price}
}

func (o Order) as(t Type) Order { o.Type = t; return o }

func (o Order) until(expiry int64) Order { o.Expiry = expiry; return o }

func bookOf(orders ...Order) *Book {
	book := New(Limits{PerOwner: 2, Anonymous: 3})
	for _, o := range orders {
		book.Submit(nil, o)
	}
	return book
}

// twoLevels offers 2 and then 3 units at -1, and 4 at 0.
func twoLevels() *Book {
	return bookOf(order(1, 10, Sell, 4, 0), order(2, 20, Sell, 2, -1), order(3, 30, Sell, 3, -1))
}

func expect(t *testing.T, events []Event, want ...string) {
	t.Helper()
	var got []string
	for _, e := range events {
		got = append(got, e.String())
	}
	if !slices.Equal(got, want) {
		t.Errorf("\n got %q\nwant %q", got, want)
	}
}

func TestPriceComesBeforeTimeAndTheRestOfALimitOrderRests(t *testing.T) {
	expect(t, twoLevels().Submit(nil, order(9, 90, Buy, 10, 5)),
		"order 20 of owner 2 traded: sell 2 at -1, with order 90 of owner 9, 0 left",
		"order 30 of owner 3 traded: sell 3 at -1, with order 90 of owner 9, 0 left",
		"order 10 of owner 1 traded: sell 4 at 0, with order 90 of owner 9, 0 left",
		"order 90 of owner 9 rested: buy 1 at 5")
}

func TestMarketOrderIgnoresItsPriceAndNeverRests(t *testing.T) {
	book := bookOf(order(1, 10, Sell, 2, math.MaxInt64), order(1, 11, Buy, 2, math.MinInt64))
	expect(t, book.Submit(nil, order(9, 90, Buy, 1, 0).as(Market)),
		"order 10 of owner 1 traded: sell 1 at 9223372036854775807, with order 90 of owner 9, 1 left")
	expect(t, book.Submit(nil, order(9, 91, Sell, 5, 0).as(Market)),
		"order 11 of owner 1 traded: buy 2 at -9223372036854775808, with order 91 of owner 9, 0 left",
		"order 91 of owner 9 dropped: sell 3 at 0 (unfilled)")
}

func TestImmediateOrCancelStopsAtItsPrice(t *testing.T) {
	expect(t, twoLevels().Submit(nil, order(9, 90, Buy, 6, -1).as(ImmediateOrCancel)),
		"order 20 of owner 2 traded: sell 2 at -1, with order 90 of owner 9, 0 left",
		"order 30 of owner 3 traded: sell 3 at -1, with order 90 of owner 9, 0 left",
		"order 90 of owner 9 dropped: buy 1 at -1 (unfilled)")
}

func TestFillOrKillCountsOnlyOthersUnitsWithinItsPrice(t *testing.T) {
	book := twoLevels()
	expect(t, book.Submit(nil, order(9, 90, Buy, 6, -1).as(FillOrKill)), "order 90 of owner 9 dropped: buy 6 at -1 (unfilled)")
	expect(t, book.Submit(nil, order(2, 21, Buy, 4, -1).as(FillOrKill)), "order 21 of owner 2 dropped: buy 4 at -1 (unfilled)")
	expect(t, book.Submit(nil, order(2, 22, Buy, 3, -1).as(FillOrKill)),
		"order 20 of owner 2 removed: sell 2 at -1 (self-trade)",
		"order 30 of owner 3 traded: sell 3 at -1, with order 22 of owner 2, 0 left")
}

func TestPostOnlyNeverTradesEvenWhenModified(t *testing.T) {
	book := twoLevels()
	expect(t, book.Submit(nil, order(9, 90, Buy, 1, -1).as(PostOnly)), "order 90 of owner 9 dropped: buy 1 at -1 (would trade)")
	expect(t, book.Submit(nil, order(9, 90, Buy, 1, -2).as(PostOnly)), "order 90 of owner 9 rested: buy 1 at -2")
	expect(t, book.Modify(nil, 9, 90, -1, 1),
		"order 90 of owner 9 removed: buy 1 at -2 (replaced)",
		"order 90 of owner 9 dropped: buy 1 at -1 (would trade)")
}

func TestOnlyAnonymousTradesWithItself(t *testing.T) {
	expect(t, bookOf(order(1, 1, Sell, 2, 7)).Submit(nil, order(1, 2, Buy, 1, 7)),
		"order 1 of owner 1 removed: sell 2 at 7 (self-trade)",
		"order 2 of owner 1 rested: buy 1 at 7")
	expect(t, bookOf(order(Anonymous, 1, Sell, 2, 7)).Submit(nil, order(Anonymous, 2, Buy, 1, 7)),
		"order 1 of owner 0 traded: sell 1 at 7, with order 2 of owner 0, 1 left")
}

func TestSmallerSizeKeepsItsPlaceAndLargerLosesIt(t *testing.T) {
	book := twoLevels()
	take := order(9, 90, Buy, 1, -1)
	expect(t, book.Modify(nil, 2, 20, -1, 2))
	expect(t, book.Modify(nil, 2, 20, -1, 1), "order 20 of owner 2 reduced: sell 1 at -1, 1 left")
	twin := New(Limits{})
	twin.CopyFrom(book)
	expect(t, twin.Submit(nil, take), "order 20 of owner 2 traded: sell 1 at -1, with order 90 of owner 9, 0 left")
	expect(t, book.Modify(nil, 2, 20, -1, 2),
		"order 20 of owner 2 removed: sell 1 at -1 (replaced)",
		"order 20 of owner 2 rested: sell 2 at -1")
	expect(t, book.Submit(nil, take), "order 30 of owner 3 traded: sell 1 at -1, with order 90 of owner 9, 2 left")
}

func TestCancelTouchesOnlyTheOwnersRestingOrder(t *testing.T) {
	book := twoLevels()
	book.Submit(nil, order(9, 90, Buy, 3, -1))
	expect(t, book.Cancel(nil, 2, 20))
	expect(t, book.Modify(nil, 2, 20, 5, 5))
	expect(t, book.Cancel(nil, 2, 30))
	expect(t, book.Cancel(nil, 3, 30), "order 30 of owner 3 removed: sell 2 at -1 (cancelled)")
	expect(t, book.CancelAll(nil, 500))
	expect(t, book.CancelAll(nil, 1), "order 10 of owner 1 removed: sell 4 at 0 (cancelled)")
}

// So many owners that some share a bucket.
func TestOwnersMayUseTheSameID(t *testing.T) {
	book, owners := New(Limits{}), rand.New(rand.NewPCG(0, 0)).Perm(1 << 16)[:200]
	for _, owner := range owners {
		book.Submit(nil, order(Owner(owner), 7, Buy, 1, 0))
	}
	for _, owner := range owners {
		expect(t, book.Cancel(nil, Owner(owner), 7), fmt.Sprintf("order 7 of owner %d removed: buy 1 at 0 (cancelled)", owner))
	}
}

func TestOrdersExpireByTimeAndThenByAge(t *testing.T) {
	book := bookOf(order(1, 3, Buy, 1, 0).until(8), order(2, 2, Buy, 1, 1).until(8), order(3, 1, Sell, 1, 5).until(6), order(4, 0, Buy, 1, 0))
	expect(t, book.Advance(nil, 5))
	events := book.Advance(nil, 8)
	expect(t, events,
		"order 1 of owner 3 removed: sell 1 at 5 (expired)",
		"order 3 of owner 1 removed: buy 1 at 0 (expired)",
		"order 2 of owner 2 removed: buy 1 at 1 (expired)")
	if !t.Failed() && (events[0].Time != 6 || events[2].Time != 8) {
		t.Errorf("at times %d and %d, want 6 and 8", events[0].Time, events[2].Time)
	}
	expect(t, book.Submit(nil, order(9, 90, Sell, 1, 0).until(8)), "order 90 of owner 9 dropped: sell 1 at 0 (expired)")
}

func TestRejectionsGiveTheirReasons(t *testing.T) {
	book := bookOf(order(1, 1, Buy, 1, 0), order(1, 2, Buy, 1, 0))
	expect(t, book.Submit(nil, order(2, 1, Sell, 0, 0)), "order 1 of owner 2 rejected: sell 0 at 0 (size out of range)")
	expect(t, book.Modify(nil, 1, 1, 0, -4), "order 1 of owner 1 rejected: buy -4 at 0 (size out of range)")
	expect(t, book.Submit(nil, order(2, 1, 0, 1, 0)), "order 1 of owner 2 rejected: 0 1 at 0 (unknown side)")
	expect(t, book.Submit(nil, order(2, 1, Sell, 1, 0).as(9)), "order 1 of owner 2 rejected: sell 1 at 0 (unknown type)")
	expect(t, book.Submit(nil, order(1, 2, Sell, 1, 0).as(Market)), "order 2 of owner 1 rejected: sell 1 at 0 (repeated id)")
	expect(t, book.Submit(nil, order(1, 3, Buy, 1, 0)), "order 3 of owner 1 rejected: buy 1 at 0 (too many open orders)")
	// Neither an order that cannot rest nor another owner is held to that count.
	expect(t, book.Submit(nil, order(1, 3, Buy, 1, 0).as(Market)), "order 3 of owner 1 dropped: buy 1 at 0 (unfilled)")
	expect(t, book.Submit(nil, order(2, 1, Buy, 1, 0)), "order 1 of owner 2 rested: buy 1 at 0")
}

func TestAnUnknownSideShowsNothing(t *testing.T) {
	book := bookOf(order(1, 1, Buy, 1, 0), order(1, 2, Sell, 1, 1))
	for value := range 256 {
		side := Side(value)
		_, hasLevel := book.Level(side, 0)
		if hasLevel != (side == Buy || side == Sell) || hasLevel != (slices.Collect(book.Orders(side)) != nil) {
			t.Errorf("side %v has a level: %v", side, hasLevel)
		}
	}
}

// churn plays ticks of a small market whose prices and IDs never repeat: background orders with
// lifetimes, some cancelled long before they would expire, a maker's ladder and an agent that looks.
// The lifetimes come in a cycle, so the book's size has a peak that it soon reaches.
type churn struct {
	book   *Book
	random *rand.Rand
	events []Event
	tick   int64
	seen   int64
}

func newChurn(seed uint64) *churn {
	return &churn{book: New(Limits{}), random: rand.New(rand.NewPCG(seed, 2))}
}

func (c *churn) play(ticks int) {
	const maker, agent Owner = 1, 2
	for range ticks {
		c.tick++
		centre, id := c.tick<<20, uint64(c.tick)
		c.events = c.book.CancelAll(c.book.Advance(c.events[:0], c.tick), maker)
		for k := range int64(5) {
			c.events = c.book.Submit(c.events, order(maker, uint64(2*k), Buy, 1, centre-1-k))
			c.events = c.book.Submit(c.events, order(maker, uint64(2*k+1), Sell, 1, centre+1+k))
		}
		c.events = c.book.Submit(c.events, order(Anonymous, id, Buy, 2, centre-c.random.Int64N(1<<40)).until(c.tick+1+c.tick*37%200))
		c.events = c.book.Submit(c.events, order(agent, id, Buy, 3, centre-2).until(math.MaxInt64))
		c.events = c.book.Modify(c.events, agent, id, centre-1, 2)
		c.events = c.book.Submit(c.events, order(Anonymous, 0, Sell, 2, centre-3).as(FillOrKill))
		for o := range c.book.OrdersOf(agent) {
			ahead, _ := c.book.Ahead(agent, o.ID)
			c.seen += ahead + o.Size
		}
		c.events = c.book.Cancel(c.events, agent, id-1)
	}
}

// This also shows that memory is bounded: neither new prices nor new IDs make it grow.
func TestSteadyStateAllocatesNothing(t *testing.T) {
	c, twin := newChurn(0), New(Limits{})
	c.play(10_000)
	// The second run, which is the one counted, goes on where the first stopped.
	allocations := testing.AllocsPerRun(1, func() {
		c.play(20_000)
		twin.Reset()
		twin.CopyFrom(c.book)
	})
	if allocations != 0 || c.seen == 0 {
		t.Errorf("%v allocations, and the agent saw %d units", allocations, c.seen)
	}
}

// BenchmarkManyBooks, whose times are by the wall clock, plays a tick, or many, of each book in turn. A book holds about 110 orders.
func BenchmarkManyBooks(b *testing.B) {
	const books = 4096
	liveBytes := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before := liveBytes()
	markets := make([]*churn, books)
	for i := range markets {
		markets[i] = newChurn(uint64(i))
		markets[i].play(300)
	}
	bytesEach := (liveBytes() - before) / books
	for _, ticks := range []int{1, 100} {
		b.Run(fmt.Sprint("ticks=", ticks), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				markets[i%books].play(ticks)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*ticks), "ns/tick")
			b.ReportMetric(bytesEach, "B/book")
		})
	}
}
