package bench

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/rig"
)

// bookWork is what an order book did, and the processor time that it took.
type bookWork struct {
	events, trades, units int64
	cpuSeconds            float64
}

// millionsPerSecond is its events per CPU second, in millions.
func (w bookWork) millionsPerSecond() float64 { return float64(w.events) / w.cpuSeconds / 1e6 }

// bourse is the path of the program in the folder bourse, which times that simulator's Rust core.
type bourse string

func buildBourse(b *testing.B) bourse {
	_, err := exec.LookPath("cargo")
	if err != nil {
		// A benchmark's own reason to skip shows only with -v.
		fmt.Println(b.Name(), "is skipped: it needs Rust's cargo, to build Bourse")
		b.SkipNow()
	}
	target, err := filepath.Abs("../.tools/bourse")
	rig.Must(b, err)
	printed, err := exec.CommandContext(b.Context(), "cargo", "build", "--release", "--manifest-path", "bourse/Cargo.toml", "--target-dir", target).CombinedOutput()
	if err != nil {
		b.Fatalf("cargo build: %v\n%s", err, printed)
	}
	return bourse(filepath.Join(target, "release", "bourse-driver"))
}

func (program bourse) time(b *testing.B, arguments ...string) (work bookWork) {
	printed := rig.Start(b, "", nil, append([]string{string(program)}, arguments...)...).Succeeds().Stdout()
	_, err := fmt.Sscan(printed, &work.events, &work.cpuSeconds, &work.trades, &work.units)
	rig.Must(b, err)
	return work
}

// simulate times sim_runner on 20 markets of 1,000 steps. An event is an order or a cancellation.
func (program bourse) simulate(b *testing.B) bookWork {
	return program.time(b, "simulate", "1000", "20")
}

// request is one event for a book, as the Rust program reads it.
type request struct{ Action, Order, IsBuy, Price, Size uint32 }

const (
	limitOrder = iota
	cancellation
	marketOrder
)

func (r *request) send(book *matching.Book, events []matching.Event) []matching.Event {
	if r.Action == cancellation {
		return book.Cancel(events, matching.Anonymous, uint64(r.Order))
	}
	order := matching.Order{ID: uint64(r.Order), Side: matching.Side(2*r.IsBuy) - 1, Price: int64(r.Price), Size: int64(r.Size)}
	if r.Action == marketOrder {
		order.Type = matching.Market
	}
	return book.Submit(events, order)
}

// orderFlow is 200 limit orders, and then 47% limit orders up to 20 ticks from the opposite quote,
// 43% cancellations of resting orders and 10% market orders. Those are larger while more than 200
// orders rest, which holds the book near that size.
func orderFlow(count int) (requests []request, meanResting float64) {
	const usualResting = 200
	random, book := rand.New(rand.NewPCG(1, 1)), matching.New(matching.Limits{})
	var resting []uint32
	var issued uint32
	for i := range count {
		r := request{Order: issued, IsBuy: random.Uint32N(2)}
		switch percent := random.IntN(100); {
		case percent < 47 || i < usualResting:
			side := matching.Side(2*r.IsBuy) - 1
			opposite, exists := book.Level(-side, 0)
			if !exists {
				opposite.Price = 1_000_000
			}
			r.Action, r.Price, r.Size = limitOrder, uint32(opposite.Price-int64(side)*(1+random.Int64N(20))), 1+random.Uint32N(100)
			resting = append(resting, issued)
		case percent < 90:
			r = request{Action: cancellation, Order: resting[random.IntN(len(resting))]}
		case len(resting) > usualResting:
			r.Action, r.Size = marketOrder, 1+random.Uint32N(80)
		default:
			r.Action, r.Size = marketOrder, 1+random.Uint32N(10)
		}
		if r.Action != cancellation {
			issued++
		}
		for _, event := range r.send(book, nil) {
			if event.Left == 0 {
				resting = slices.DeleteFunc(resting, func(id uint32) bool { return uint64(id) == event.ID })
			}
		}
		requests = append(requests, r)
		meanResting += float64(len(resting)) / float64(count)
	}
	return requests, meanResting
}

func ownCPUSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	rig.Must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

func timeMatching(b *testing.B, requests []request, repeats int) bookWork {
	work := bookWork{events: int64(len(requests) * repeats)}
	var events []matching.Event
	runtime.GC()
	start := ownCPUSeconds(b)
	for range repeats {
		book := matching.New(matching.Limits{})
		for i := range requests {
			events = requests[i].send(book, book.Advance(events[:0], int64(i)))
			for j := range events {
				if events[j].Kind == matching.Traded {
					work.trades++
					work.units += events[j].Size
				}
			}
		}
	}
	work.cpuSeconds = ownCPUSeconds(b) - start
	return work
}

// Bourse keeps every order that it has seen, so short lives are the kinder to it.
func BenchmarkMatchingAgainstBourse(b *testing.B) {
	const eventsEach, books = 100_000, 50
	program := buildBourse(b)
	requests, meanResting := orderFlow(eventsEach)
	encoded, err := binary.Append(nil, binary.LittleEndian, requests)
	rig.Must(b, err)
	file := rig.Write(b, "requests", string(encoded))
	for b.Loop() {
		theirs, ours := program.time(b, "match", file, fmt.Sprint(books)), timeMatching(b, requests, books)
		if ours.events != theirs.events || ours.trades != theirs.trades || ours.units != theirs.units {
			b.Fatalf("the books did different work: %+v, and Bourse %+v", ours, theirs)
		}
		note("matching, resting orders", meanResting)
		note("matching in Bourse, million events per CPU second", theirs.millionsPerSecond())
		note("matching, million events per CPU second", ours.millionsPerSecond())
		note("matching, times Bourse", theirs.cpuSeconds/ours.cpuSeconds, atLeast(2))
	}
}

// A whole run of zero-intelligence books, with its recorder and its outputs. An event is an order or
// its expiry, and those of the warm-up are not counted.
func BenchmarkSimulationAgainstBourse(b *testing.B) {
	const file = "{episodes: 64, ticks: 10000, twin: false, market: {mechanism: book}, maker: {kind: none}, noise: {kind: zero-intelligence}}"
	program := buildBourse(b)
	simulate := func(flags ...string) (perSecond, megabytes float64) {
		r := startRun(b, file, flags...)
		megabytes = r.peakMemory()
		cpuSeconds := r.Succeeds().CPUSeconds()
		result, err := experiment.ReadResult(r.dir)
		rig.Must(b, err)
		return bookWork{events: result.Summary.Book.Events, cpuSeconds: cpuSeconds}.millionsPerSecond(), megabytes
	}
	for b.Loop() {
		theirs := program.simulate(b).millionsPerSecond()
		inProcess, _ := simulate("--in-process")
		onBus, megabytes := simulate()
		note("Bourse's sim_runner, million events per CPU second", theirs)
		note("books in process, times Bourse", inProcess/theirs, atLeast(1.5))
		note("books over the bus, times Bourse", onBus/theirs, atLeast(0.5))
		note("books over the bus, megabytes", megabytes, atMost(2000))
	}
}
