package book_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const busyBook = `{episodes: 6, ticks: 150, market: {mechanism: book, theta: 0.2, fees: {maker: -0.001, taker: 0.003}},
noise: {kind: zero-intelligence, cancel_rate: 0.1, levels: 10}, executor: {rate: 1.3, duration: 60, style: passive, patience: 4, after: reverse},
agents: [{name: quoter, kind: avellaneda-stoikov, params: {size: 3}, latency: {law: uniform, min: 0, max: 3}},
{name: follower, kind: momentum, params: {rate: 0.5}}, {name: other, kind: rival, params: {rate: 0.4, size: 20}}]}`

func TestTheTapeGivesTheQuotesAndTheAccounts(t *testing.T) {
	for _, maker := range []string{"bayes", "none"} {
		r := record(t, busyBook, nil, "maker.kind="+maker)
		for lane := range 6 {
			book, cash, position := newRebuilt(), make([]float64, 6), make([]float64, 6)
			for _, tick := range r.ticks {
				for _, e := range eventsOf(tick, lane) {
					book.apply(e)
					if e.Kind != bookrow.Traded {
						continue
					}
					bought := float64(e.Side) * e.Size
					cash[e.Account], position[e.Account] = cash[e.Account]-bought*e.Price+0.001*e.Size, position[e.Account]+bought
					cash[e.Taker], position[e.Taker] = cash[e.Taker]+bought*e.Price-0.003*e.Size, position[e.Taker]-bought
					if e.Account == e.Taker && e.Account != exchange.NoiseAccount {
						t.Fatalf("account %d traded with itself", e.Account)
					}
				}
				bid, _ := book.best(1)
				ask, _ := book.best(-1)
				if got := tick.GetMarket().GetBook(); !same(got.Bid[lane], bid) || !same(got.Ask[lane], ask) || bid >= ask {
					t.Fatalf("%s, tick %d: the quotes are %g and %g, but the events give %g and %g", maker, tick.Tick, got.Bid[lane], got.Ask[lane], bid, ask)
				}
			}
			var money, units float64
			for i, a := range r.end.GetAccounts() {
				money, units = money+a.Cash[lane]+a.Book.Fees[lane], units+a.Position[lane]
				if !same(a.Cash[lane], cash[i]) || a.Position[lane] != position[i] {
					t.Errorf("%s has %g and %g units, but its trades give %g and %g", a.Name, a.Cash[lane], a.Position[lane], cash[i], position[i])
				}
			}
			if !same(money, 0) || units != 0 {
				t.Errorf("the accounts net to %g and %g units", money, units)
			}
		}
		for i, a := range r.end.GetAccounts() {
			if traded, should := slices.Max(a.Fills) > 0, i > 0 || maker != "none"; traded != should {
				t.Errorf("%s: the fills of %s are %v", maker, a.Name, a.Fills)
			}
		}
	}
}

func TestUnitNoiseGivesTheSequentialMechanismsTrades(t *testing.T) {
	const step = 1e-4
	for _, setting := range []string{"maker.kind=bayes", "maker.kind=known", "noise.kind=crowd", "executor.schedule=front-loaded", "executor.start={law: uniform, min: 1, max: 9}"} {
		const file = "{episodes: 12, ticks: 60, maker: {prob_buy: 0.6}, executor: {rate: 0.3, duration: 30}}"
		want := record(t, file, nil, setting)
		got := record(t, file, nil, setting, "market.mechanism=book", fmt.Sprint("market.tick_size=", step), "recorder.price=trade")
		wanted, gotten := tape.ViewOf(want.start), tape.ViewOf(got.start)
		for i, tick := range want.ticks {
			for lane := range 12 {
				for _, pair := range [][2]*pb.MarketTick{{tick.Market, got.ticks[i].Market}, {tick.Twin, got.ticks[i].Twin}} {
					w, g := wanted.Trade(pair[0], tick.Fundamental, lane), gotten.Trade(pair[1], got.ticks[i].Fundamental, lane)
					if outwards := (g.Price - w.Price) * w.Volume; g.Volume != w.Volume || g.Executed != w.Executed || outwards < -1e-12 || outwards > step+1e-12 {
						t.Fatalf("%s, tick %d: got %+v, want %+v", setting, i+1, g, w)
					}
				}
			}
		}
	}
}

func TestAnIdleAgentChangesNothing(t *testing.T) {
	const file = "{episodes: 4, ticks: 80, market: {mechanism: book}, noise: {kind: cont-stoikov-talreja}, executor: {rate: 0.5, style: passive}}"
	idle := map[string]script{"idle": func(int, *pb.BookView) []bookrow.Order { return nil }}
	without, with := record(t, file, nil), record(t, file, idle, "agents=[{name: idle, latency: 0.5}]")
	for i, tick := range without.ticks {
		if tick.String() != with.ticks[i].String() {
			t.Fatalf("tick %d differs", i+1)
		}
	}
}

// emptyBook has no orders but its scripts': its background is all but silent.
const emptyBook = `{episodes: 1, ticks: 6, twin: false, market: {mechanism: book}, maker: {kind: none}, executor: {rate: 0},
noise: {kind: zero-intelligence, limit_rate: 1e-9, market_rate: 1e-9, cancel_rate: 10}}`

func at(when int, rows ...bookrow.Order) script {
	return func(tick int, _ *pb.BookView) []bookrow.Order {
		if tick != when {
			return nil
		}
		return rows
	}
}

func TestTheFasterWinsTheRaceForAStaleQuote(t *testing.T) {
	take := at(3, bookrow.Order{Action: bookrow.ImmediateOrCancel, Side: 1, Price: 0.07, Size: 1})
	quote := func(tick int, view *pb.BookView) []bookrow.Order {
		return append(at(1, bookrow.Order{Action: bookrow.Limit, Side: -1, ID: 5, Price: 0.07, Size: 1})(tick, view), at(3, bookrow.Order{Action: bookrow.Cancel, ID: 5})(tick, view)...)
	}
	for latencies, want := range map[[3]float64][3]float64{{0.9, 0.2, 0.3}: {-1, 1, 0}, {0.9, 0.3, 0.2}: {-1, 0, 1}, {1.5, 2.1, 1.4}: {-1, 0, 1}, {0.1, 0.2, 0.3}: {}} {
		agents := fmt.Sprintf("agents=[{name: quoter, latency: %g}, {name: a, latency: %g}, {name: b, latency: %g}]", latencies[0], latencies[1], latencies[2])
		r := record(t, emptyBook, map[string]script{"quoter": quote, "a": take, "b": take}, agents)
		for i, a := range r.end.GetAccounts()[3:] {
			if a.Position[0] != want[i] {
				t.Errorf("at latencies %v, %s has %g, not %g", latencies, a.Name, a.Position[0], want[i])
			}
		}
	}
}

func TestBadOrdersAreRejectedToTheirSender(t *testing.T) {
	limit := func(id uint64, price, size float64) bookrow.Order {
		return bookrow.Order{Action: bookrow.Limit, Side: 1, ID: id, Price: price, Size: size}
	}
	rows := []bookrow.Order{
		{Action: bookrow.Limit, Side: 1, Size: 1, Delay: 1}, limit(1, 0.1+0.2, 1), limit(1, 0.3, 1), limit(2, 0.305, 1), limit(2, math.NaN(), 1), limit(2, 0.3, 0), limit(2, 0.3, 1.5),
		{Action: bookrow.Limit, Size: 1}, {Action: 99}, {Action: bookrow.Market, Side: 1, Size: 1, Lifetime: -1}, {Action: bookrow.Cancel, ID: 77},
	}
	rows = append(rows, slices.Repeat([]bookrow.Order{limit(0, 0.2, 1)}, 1024)...)
	var reasons []string
	r := record(t, emptyBook, map[string]script{"bad": func(tick int, view *pb.BookView) []bookrow.Order {
		for _, e := range bookrow.View[bookrow.Event](view.GetEvents()) {
			if e.Kind == bookrow.Rejected {
				reasons = append(reasons, pb.BookReason(e.Reason).String()[len("BOOK_REASON_"):])
			}
		}
		return at(6, rows...)(tick, view)
	}}, "agents=[{name: bad}]")
	want := []string{"BAD_TIME", "REPEATED_ID", "OFF_GRID", "OFF_GRID", "BAD_SIZE", "BAD_SIZE", "BAD_SIDE", "BAD_TYPE", "BAD_TIME", "TOO_MANY_ORDERS"}
	if counted := r.end.GetAccounts()[3].Book.Rejections[0]; !slices.Equal(reasons, want) || counted != 10 {
		t.Errorf("%g were counted, and the reasons were %v", counted, reasons)
	}
}

func TestATraderSeesItsPlaceAndItsFills(t *testing.T) {
	bid := func(id uint64, size float64, lifetime float32) bookrow.Order {
		return bookrow.Order{Action: bookrow.Limit, Side: 1, ID: id, Price: 0.05, Size: size, Lifetime: lifetime}
	}
	var seen []string
	record(t, emptyBook, map[string]script{
		"first": at(1, bid(1, 3, 0)), "seller": at(3, bookrow.Order{Action: bookrow.Market, Side: -1, ID: 9, Size: 4, Delay: 0.5}),
		"second": func(tick int, v *pb.BookView) []bookrow.Order {
			text := fmt.Sprint(v.BidSize[0], v.Position, v.Cash, len(bookrow.View[bookrow.Event](v.Trades)))
			for _, o := range bookrow.View[bookrow.Resting](v.Orders) {
				text += fmt.Sprintf(", %g behind %g", o.Size, o.Ahead)
			}
			for _, e := range bookrow.View[bookrow.Event](v.Events) {
				text += fmt.Sprintf(", %v %v of %d at %g by %d", pb.BookEventKind(e.Kind), pb.BookReason(e.Reason), e.ID, e.Time, e.TakerID+uint64(e.Taker))
			}
			seen = append(seen, text)
			return at(2, bid(7, 2, 2.5))(tick, v)
		},
	}, "agents=[{name: first}, {name: second}, {name: seller}]")
	want := []string{
		"0 [0] [0] 0", "3 [0] [0] 0", "5 [0] [0] 0, 2 behind 3, BOOK_EVENT_KIND_RESTED BOOK_REASON_UNSPECIFIED of 7 at 1 by 0",
		"1 [1] [-0.05] 2, 1 behind 0, BOOK_EVENT_KIND_TRADED BOOK_REASON_MADE of 7 at 2.5 by 0",
		"0 [1] [-0.05] 0, BOOK_EVENT_KIND_REMOVED BOOK_REASON_EXPIRED of 7 at 3.5 by 0",
	}
	if !slices.Equal(seen[:5], want) {
		t.Errorf("it saw %q", seen)
	}
}

func TestEitherStyleFillsItsSizeAndPassiveRests(t *testing.T) {
	const file = "{episodes: 8, ticks: 150, twin: false, market: {mechanism: book}, maker: {kind: none}, noise: {kind: zero-intelligence}, executor: {rate: 0.5, size: 15, side: sell}}"
	for _, style := range []string{"market", "passive"} {
		a := record(t, file, nil, "executor.style="+style).end.GetAccounts()[exchange.ExecutorAccount]
		if slices.Min(a.Position) != -15 || slices.Max(a.Position) != -15 || slices.Max(a.Book.Made) > 0 != (style == "passive") {
			t.Errorf("%s: the positions are %v, of which %v rested", style, a.Position, a.Book.Made)
		}
	}
}

func TestTheEngineHasTheSchemasNumbers(t *testing.T) {
	for reason, name := range map[matching.Reason]string{
		matching.Cancelled: "CANCELLED", matching.Replaced: "REPLACED", matching.SelfTrade: "SELF_TRADE", matching.Expired: "EXPIRED", matching.Unfilled: "UNFILLED",
		matching.WouldTrade: "WOULD_TRADE", matching.BadSize: "BAD_SIZE", matching.BadSide: "BAD_SIDE", matching.BadType: "BAD_TYPE",
		matching.RepeatedID: "REPEATED_ID", matching.TooManyOrders: "TOO_MANY_ORDERS",
	} {
		if got := pb.BookReason(reason).String(); got != "BOOK_REASON_"+name {
			t.Errorf("%v is %s", reason, got)
		}
	}
	for kind, name := range map[matching.EventKind]string{
		matching.Rested: "RESTED", matching.Traded: "TRADED", matching.Reduced: "REDUCED", matching.Removed: "REMOVED", matching.Dropped: "DROPPED", matching.Rejected: "REJECTED",
	} {
		if got := pb.BookEventKind(kind).String(); got != "BOOK_EVENT_KIND_"+name {
			t.Errorf("%v is %s", kind, got)
		}
	}
}
