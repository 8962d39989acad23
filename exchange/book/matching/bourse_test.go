package matching

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"testing"
)

// The actions of testdata/bourse_oracle.py.
const (
	bourseLimit = iota
	bourseMarket
	bourseCancel
	bourseResize
	bourseReprice
)

// bourseZero is our price 0 for Bourse, which has no negative prices.
const bourseZero = 1 << 30

// transcript is what was asked of one book and what it did, as rows of the oracle's words.
type transcript struct{ requests, quotes, trades, resting []uint32 }

func isBuy(side Side) uint32 { return uint32(side+1) / 2 }

func boursePrice(price int64) uint32 { return uint32(price + bourseZero) }

// playForBourse runs seeded requests, of the kinds that Bourse has, through a book. The seed also
// picks the book's shape: from long queues at a few prices to thousands of levels.
func playForBourse(seed uint64, requests int) (log transcript) {
	random := rand.New(rand.NewPCG(seed, 1))
	width, largest, memory := pick[int64](random, 3, 30, 1000, 1_000_000), pick[int64](random, 1, 10, 1000), pick(random, 20, 400, 5000)
	book := New(Limits{})
	var events []Event
	var issued int
	for step := range requests {
		book.Advance(nil, int64(step))
		o := Order{ID: uint64(issued), Side: pick(random, Buy, Sell), Size: 1 + random.Int64N(largest)}
		action := pick(random, bourseLimit, bourseLimit, bourseLimit, bourseLimit, bourseLimit, bourseMarket, bourseCancel, bourseCancel, bourseResize, bourseReprice)
		if issued == 0 {
			action = bourseLimit
		}
		var old Order
		if action >= bourseCancel {
			// Often one that is gone already.
			o.ID = uint64(issued - 1 - random.IntN(min(issued, memory)))
			old, _ = book.Find(Anonymous, o.ID)
			o.Side = cmp.Or(old.Side, o.Side)
		}
		o.Price = int64(o.Side) * (width/5 - random.Int64N(width))
		switch action {
		case bourseLimit, bourseMarket:
			o.Type = []Type{bourseLimit: Limit, bourseMarket: Market}[action]
			events = book.Submit(events[:0], o)
			issued++
		case bourseCancel:
			events = book.Cancel(events[:0], Anonymous, o.ID)
		case bourseResize:
			// Bourse sends an order that is modified to no effect to the back. Here it stays.
			if o.Size == old.Size {
				o.Size++
			}
			events = book.Modify(events[:0], Anonymous, o.ID, old.Price, o.Size)
		case bourseReprice:
			if o.Price == old.Price {
				o.Price++
			}
			events = book.Modify(events[:0], Anonymous, o.ID, o.Price, o.Size)
		}
		log.requests = append(log.requests, uint32(action), uint32(o.ID), isBuy(o.Side), boursePrice(o.Price), uint32(o.Size))
		log.quotes = appendQuote(appendQuote(log.quotes, book, Buy, 0), book, Sell, math.MaxUint32)
		for _, e := range events {
			if e.Kind == Traded {
				log.trades = append(log.trades, uint32(e.Time), isBuy(e.Side), boursePrice(e.Price), uint32(e.Size), uint32(e.TakerID), uint32(e.ID))
			}
		}
	}
	resting := slices.AppendSeq(slices.Collect(book.Orders(Buy)), book.Orders(Sell))
	slices.SortFunc(resting, func(a, b Order) int { return cmp.Compare(a.ID, b.ID) })
	for _, o := range resting {
		log.resting = append(log.resting, uint32(o.ID), isBuy(o.Side), boursePrice(o.Price), uint32(o.Size))
	}
	return log
}

func appendQuote(words []uint32, book *Book, side Side, priceIfEmpty uint32) []uint32 {
	best, exists := book.Level(side, 0)
	if !exists {
		return append(words, priceIfEmpty, 0, 0)
	}
	return append(words, boursePrice(best.Price), uint32(best.Size), uint32(best.Orders))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startBourse(t *testing.T) (io.Writer, io.Reader) {
	python := cmp.Or(os.Getenv("IMPACTSIM_TEST_PYTHON"), "python3")
	// Only look for it, so that a Bourse that is there but broken fails the test.
	err := exec.CommandContext(t.Context(), python, "-c", "import importlib.util as u; assert u.find_spec('bourse')").Run()
	if err != nil {
		t.Skipf("%s does not have the package bourse; make test installs it, for Python up to 3.12", python)
	}
	oracle := exec.CommandContext(t.Context(), python, "testdata/bourse_oracle.py")
	oracle.Stderr = os.Stderr
	requests, err := oracle.StdinPipe()
	must(t, err)
	answers, err := oracle.StdoutPipe()
	must(t, err)
	must(t, oracle.Start())
	t.Cleanup(func() { _ = oracle.Wait() })
	return requests, answers
}

func TestAgreesWithBourseOnAMillionEvents(t *testing.T) {
	const books, requestsEach = 50, 20_000
	requests, answers := startBourse(t)
	rows := map[string]int{}
	for seed := range uint64(books) {
		ours := playForBourse(seed, requestsEach)
		must(t, binary.Write(requests, binary.NativeEndian, append([]uint32{uint32(len(ours.requests))}, ours.requests...)))
		for _, table := range []struct {
			name  string
			width int
			got   []uint32
		}{{"quotes", 6, ours.quotes}, {"trades", 6, ours.trades}, {"resting orders", 4, ours.resting}} {
			var count uint32
			must(t, binary.Read(answers, binary.NativeEndian, &count))
			want := make([]uint32, count)
			must(t, binary.Read(answers, binary.NativeEndian, want))
			for i := 0; i < min(len(table.got), len(want)); i += table.width {
				if !slices.Equal(table.got[i:i+table.width], want[i:i+table.width]) {
					t.Fatalf("seed %d, %s, row %d: %v, and Bourse has %v", seed, table.name, i/table.width, table.got[i:i+table.width], want[i:i+table.width])
				}
			}
			if len(table.got) != len(want) {
				t.Fatalf("seed %d: %d %s, and Bourse has %d", seed, len(table.got)/table.width, table.name, len(want)/table.width)
			}
			rows[table.name] += len(want) / table.width
		}
	}
	t.Log(rows)
	if rows["quotes"] != 1e6 || rows["trades"] < 1e5 || rows["resting orders"] < 1e4 {
		t.Errorf("too little was compared: %v", rows)
	}
}
