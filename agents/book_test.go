package agents_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

// emptyBook is one episode of a book in which only the agents send orders.
const emptyBook = `{episodes: 1, twin: false, ticks: 5, maker: {kind: none}, executor: {rate: 0}, market: {mechanism: book, fees: {taker: 0.5}},
	noise: {kind: zero-intelligence, limit_rate: 1e-9, market_rate: 1e-9, cancel_rate: 1}, agents: [{name: a}, {name: b, latency: 0.5}]}`

// script is what an agent does at each tick.
type script map[int]func(*agents.Book)

func playScripts(t *testing.T, a, b script) {
	t.Helper()
	e, err := experiment.Parse([]byte(emptyBook))
	if err != nil {
		t.Fatal(err)
	}
	follow := func(s script) agents.Agent {
		return agents.Func(func(m *agents.Market) float64 {
			if step := s[m.Tick]; step != nil {
				step(m.Book())
				delete(s, m.Tick)
			}
			return 0
		})
	}
	if runWith(t, e, map[string]agents.Agent{"a": follow(a), "b": follow(b)}); len(a)+len(b) > 0 {
		t.Errorf("%d steps were not played", len(a)+len(b))
	}
}

func sees(t *testing.T, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("it sees %v,\nnot %s", got, want)
	}
}

func TestATraderSeesTheBookAndWhatItsOrdersDid(t *testing.T) {
	playScripts(t, script{
		1: func(b *agents.Book) {
			b.Limit(agents.Order{Side: 1, Price: 0.29, Size: 3, ID: 1})
			b.Limit(agents.Order{Side: -1, Price: 0.35, Size: 2, ID: 2})
			b.Limit(agents.Order{Side: -1, Price: 0.4, Size: 1, ID: 3, Lifetime: 1.25})
		},
		3: func(b *agents.Book) {
			sees(t, b.Fills, "[{1.5 traded made 2 -1 0.35 2 0}]")
			sees(t, b.Events[0], "{1.25 removed expired 3 -1 0.4 1 0}")
			b.Modify(1, 0.29, 2)
			b.Market(-1, 1) // meets its own bid, which goes
		},
		4: func(b *agents.Book) {
			sees(t, b.Events[:2], "[{2 reduced  1 1 0.29 1 2} {2 removed self-trade 1 1 0.29 2 0}]")
		},
	}, script{
		1: func(b *agents.Book) { b.Limit(agents.Order{Side: 1, Price: b.Round(1, 0.299), Size: 4}) },
		2: func(b *agents.Book) {
			sees(t, []any{b.Bids, b.Asks, b.Mid, b.TickSize, b.MakerFee, b.TakerFee}, "[[{0.29 7}] [{0.35 2} {0.4 1}] 0.32 0.01 0 0.5]")
			if o := b.Orders[0]; o.ID >= 0 || o.Ahead != 3 || o.Size != 4 || o.Price != b.Round(1, 0.29) || o.Price != b.Round(-1, 0.281) {
				t.Errorf("its order is %+v", o)
			}
			b.Limit(agents.Order{Side: 1, Price: 0.35, Size: 3, ID: 4, Kind: agents.PostOnly})
			b.Limit(agents.Order{Side: 1, Price: 0.35, Size: 3, ID: 5, Kind: agents.FillOrKill})
			b.Limit(agents.Order{Side: 1, Price: 0.35, Size: 3, ID: 6, Kind: agents.ImmediateOrCancel})
		},
		3: func(b *agents.Book) {
			sees(t, b.Events, "[{1.5 dropped would-trade 4 1 0.35 3 0} {1.5 dropped unfilled 5 1 0.35 3 0} {1.5 traded took 6 1 0.35 2 0} {1.5 dropped unfilled 6 1 0.35 1 0}]")
			sees(t, []any{b.Trades, b.Asks}, "[[{1.5 traded  0 1 0.35 2 0}] []]")
			b.Cancel(b.Orders[0].ID)
			b.Cancel(6) // long gone
		},
		4: func(b *agents.Book) {
			sees(t, []any{b.Orders, b.Rejections, len(b.Fills), b.Events[1].Reason}, "[[] [] 1 cancelled]")
		},
	})
}

func TestBadOrdersComeBackWithTheReason(t *testing.T) {
	playScripts(t, script{
		1: func(b *agents.Book) {
			for _, bad := range []agents.Order{
				{Side: 1, Price: 0.005, Size: 1}, {Side: 1, Price: math.NaN(), Size: 1}, {Side: 1}, {Side: 1, Size: 1.5}, {Side: 257, Size: 1},
				{Side: 1, Size: 1, Kind: 4}, {Side: 1, Size: 1, Lifetime: -1}, {Side: 1, Size: 1, ID: 7}, {Side: 1, Size: 1, ID: 7}, {Side: 1, Size: 1, ID: -7},
			} {
				b.Limit(bad)
			}
			for range b.MaxOrders {
				b.Limit(agents.Order{Side: 1, Size: 1})
			}
		},
		2: func(b *agents.Book) {
			var reasons []string
			for _, rejection := range b.Rejections {
				reasons = append(reasons, rejection.Reason)
			}
			sees(t, reasons, "[off-grid off-grid bad-size bad-size bad-side bad-type bad-time repeated-id repeated-id too-many-orders]")
			sees(t, []any{b.Rejections[0].Price, b.Rejections[7].ID, b.Rejections[8].ID, len(b.Orders)}, "[0.005 7 -7 1024]")
			b.CancelAll()
		},
		3: func(b *agents.Book) { sees(t, b.Orders, "[]") },
	}, nil)
}

func TestATraderThatMisreadsItsMarketIsRefusedByName(t *testing.T) {
	for cause, c := range map[string]struct {
		mechanism string
		trade     func(*agents.Market) float64
	}{
		"ordered 0.5 in lane 0, but a book trades whole units": {"book", func(*agents.Market) float64 { return 0.5 }},
		"needs market.mechanism: book":                         {"sequential", func(m *agents.Market) float64 { return m.Book().Mid }},
	} {
		e := small(t, "agents=[{name: mine}]", "market.mechanism="+c.mechanism)
		_, err := experiment.Run(t.Context(), e, experiment.Options{InProcess: true, Agents: map[string]agents.Agent{"mine": agents.Func(c.trade)}})
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), `agent "mine"`) {
			t.Errorf("want %q, but got %v", cause, err)
		}
	}
}

var randomBook = []string{"market.mechanism=book", "maker.kind=none", "noise.kind=zero-intelligence"}

type opener struct {
	t     *testing.T
	price float64
}

func (o opener) Trade(m *agents.Market) float64 {
	if m.Tick == 1 && !math.IsNaN(m.Bid+m.Ask) && !near(o.price, (m.Bid+m.Ask)/2) {
		o.t.Errorf("it started at %v in a book of %v and %v", o.price, m.Bid, m.Ask)
	}
	return 0
}

func TestATraderStartsAtItsBooksOwnOpeningPrice(t *testing.T) {
	runMine(t, agents.New(func(m *agents.Market) (agents.Trader, error) { return opener{t, m.LastPrice}, nil }), randomBook...)
}

// everythingInABook lets all that it is shown sway what it sends. testdata/everything_book.py is the same.
func everythingInABook(m *agents.Market) float64 {
	b := m.Book()
	seen := m.Position + 2*m.Filled + 3*m.LastVolume + float64(b.MaxOrders)
	money := m.Cash + m.LastPrice + 2*b.Mid + b.MakerFee + 3*b.TakerFee
	if len(b.Bids) > 0 {
		money += m.Bid
	}
	for i, levels := range [][]agents.Level{b.Bids, b.Asks} {
		for depth, level := range levels {
			weight := float64((i + 1) * (depth + 1))
			seen, money = seen+weight*level.Size, money+weight*level.Price
		}
	}
	for _, o := range b.Orders {
		seen, money = seen+float64(o.ID)+2*o.Side+3*o.Size+5*o.Ahead, money+o.Price
	}
	for i, events := range [][]agents.Event{b.Trades, b.Events, b.Fills, b.Rejections} {
		for _, e := range events {
			seen += float64(i+1) * (math.Trunc(e.Time*64) + float64(len(e.Kind)+2*len(e.Reason)) + float64(e.ID) + 2*e.Side + 3*e.Size + 5*e.Left)
			money += float64(i+1) * e.Price
		}
	}
	n := int64(math.Abs(seen+math.Round(money*1000))) + int64(m.Uniform()*1000)
	side, size := float64(1-2*(n%2)), float64(n%5)
	price := b.Round(side, b.Mid-side*float64(n%13-4)/300)
	if n%17 == 0 {
		price += 0.003
	}
	b.Limit(agents.Order{Side: side, Price: price, Size: size, Kind: agents.OrderKind(max(0, n%7-3)), ID: n % 3, Lifetime: float64(n % 11)})
	for _, o := range b.Orders {
		if (n+o.ID)%9 == 0 {
			b.Cancel(o.ID)
		}
	}
	for _, o := range b.Orders {
		if (n+o.ID-1)%9 == 0 {
			b.Modify(o.ID, price, size)
		}
	}
	if n%19 == 0 {
		b.Market(side*float64(1+n%3/2), size)
	}
	if n%23 == 0 {
		b.CancelAll()
	}
	if n%29 == 0 {
		return side
	}
	return 0
}

func TestGoAndPythonSendTheSameOrdersToABook(t *testing.T) {
	t.Parallel()
	python := testbinary.Python(t)
	e := small(t, slices.Concat(randomBook, []string{
		"market.fees={maker: -0.001, taker: 0.002}", "agents=[{name: simple, latency: {law: uniform, min: 0, max: 2}}, {name: columnar, role: executor}]",
	})...)
	trader := agents.Func(everythingInABook)
	want := runWith(t, e, map[string]agents.Agent{"simple": trader, "columnar": trader})
	for i := range e.Agents {
		e.Agents[i].Command = []string{python, "testdata/everything_book.py", e.Agents[i].Name}
	}
	got := runWith(t, e, nil)
	for _, a := range e.Agents {
		inGo, inPython := account(t, want, a.Name), account(t, got, a.Name)
		checkSameAccount(t, inPython, inGo)
		if fmt.Sprint(inGo.Book) != fmt.Sprint(inPython.Book) || inGo.Fills.Value == 0 || inGo.Book.Rejections == 0 {
			t.Errorf("Go has %+v, and Python %+v", inGo.Book, inPython.Book)
		}
	}
	if measured(got) != measured(want) {
		t.Error("the curves differ")
	}
}

func TestABookThatIsSeldomTwoSidedHasASpreadButNoErrorBar(t *testing.T) {
	e, err := experiment.Parse([]byte(emptyBook), "episodes=40", "agents=[{name: mine}]")
	if err != nil {
		t.Fatal(err)
	}
	for quoted, hasError := range map[int64]bool{2: false, 30: true} {
		quoter := agents.Func(func(m *agents.Market) float64 {
			if m.Tick == 1 && m.Episode < quoted {
				m.Book().Limit(agents.Order{Side: 1, Price: 0, Size: 1})
				m.Book().Limit(agents.Order{Side: -1, Price: float64(1 + m.Episode%2), Size: 1})
			}
			return 0
		})
		book := runWith(t, e, map[string]agents.Agent{"mine": quoter}).Summary.Book
		if !near(book.Spread.Value, 1.5) || book.Spread.SE > 0 != hasError || !near(book.TwoSided.Value, float64(quoted)/40) {
			t.Errorf("with quotes in %d episodes, it has %+v", quoted, book)
		}
	}
}
