package matching

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func pick[T any](random *rand.Rand, values ...T) T { return values[random.IntN(len(values))] }

const testOwners = 4

// randomOrder is now and then extreme, or not valid. Most prices are on the passive side of zero.
func randomOrder(random *rand.Rand, width, now int64) Order {
	o := Order{
		Owner: Owner(random.IntN(testOwners)), ID: random.Uint64N(100), Side: pick(random, Buy, Sell), Size: 1 + random.Int64N(6),
		Type: pick(random, Limit, Limit, Limit, Limit, Limit, Limit, PostOnly, PostOnly, ImmediateOrCancel, FillOrKill, Market),
	}
	o.Price = int64(o.Side) * (1 + width/8 - random.Int64N(width))
	if random.IntN(2) == 0 {
		o.Expiry = now - 2 + random.Int64N(60)
	}
	switch random.IntN(150) {
	case 0:
		o.Size = pick(random, 0, -1, MaxSize, MaxSize+1, math.MinInt64)
	case 1:
		o.Price = pick[int64](random, math.MinInt64, math.MaxInt64)
	case 2:
		o.Side = Side(random.Int())
	case 3:
		o.Type = pick(random, Market+1, 255)
	}
	return o
}

func TestAgreesWithANaiveBook(t *testing.T) {
	type outcome struct {
		EventKind
		Reason
	}
	seen := map[outcome]int{}
	book, spare := New(Limits{}), New(Limits{})
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		model := naive{limits: Limits{PerOwner: pick(random, 3, 40), Anonymous: pick(random, 5, 60)}}
		width := pick[int64](random, 4, 20, 1<<40)
		book.CopyFrom(New(model.limits))
		for step := range 1500 {
			var got, want []Event
			o := randomOrder(random, width, model.now)
			switch action := random.IntN(1000); {
			case action < 650:
				got, want = book.Submit(nil, o), model.submit(o)
			case action < 780:
				got, want = book.Cancel(nil, o.Owner, o.ID), model.cancel(func(r Order) bool { return r.Owner == o.Owner && r.ID == o.ID })
			case action < 920:
				if len(model.resting) > 0 && random.IntN(4) > 0 {
					old := pick(random, model.resting...)
					o.Owner, o.ID, o.Price = old.Owner, old.ID, pick(random, old.Price, o.Price)
				}
				got, want = book.Modify(nil, o.Owner, o.ID, o.Price, o.Size), model.modify(o.Owner, o.ID, o.Price, o.Size)
			case action < 985:
				now := model.now - 1 + random.Int64N(6)
				got, want = book.Advance(nil, now), model.advance(now)
			case action < 989:
				got, want = book.CancelAll(nil, o.Owner), model.cancel(func(r Order) bool { return r.Owner == o.Owner })
			case action < 999:
				// Go on with a copy, and spoil the original.
				spare.CopyFrom(book)
				book, spare = spare, book
				spare.CancelAll(spare.Advance(nil, math.MaxInt64), o.Owner)
			default:
				book.Reset()
				model = naive{limits: model.limits}
			}
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d, step %d:\n got %#v\nwant %#v", seed, step, got, want)
			}
			for _, e := range got {
				seen[outcome{e.Kind, e.Reason}]++
			}
			if step%10 == 0 {
				view := differingView(book, &model, o)
				if view != "" {
					t.Fatalf("seed %d, step %d: %s differs from %+v", seed, step, view, model.resting)
				}
			}
		}
	}
	// Three kinds with no reason, Expired with two kinds, and ten other reasons.
	if len(seen) != 15 {
		t.Errorf("not every outcome was tried: %v", seen)
	}
}

// differingView names a method whose answer is not the model's, if there is one.
func differingView(book *Book, model *naive, probe Order) string {
	for _, side := range []Side{Buy, Sell} {
		orders := model.orders(side)
		if !slices.Equal(slices.Collect(book.Orders(side)), orders) {
			return "Orders"
		}
		var levels []Level
		for i, o := range orders {
			if i == 0 || o.Price != orders[i-1].Price {
				levels = append(levels, Level{Price: o.Price})
			}
			level := &levels[len(levels)-1]
			found, isFound := book.Find(o.Owner, o.ID)
			ahead, isResting := book.Ahead(o.Owner, o.ID)
			if !isFound || found != o || !isResting || ahead != level.Size {
				return "Find or Ahead"
			}
			level.Size += o.Size
			level.Orders++
		}
		for depth, want := range append(levels, Level{}) {
			got, exists := book.Level(side, depth)
			if got != want || exists != (depth < len(levels)) {
				return "Level"
			}
		}
	}
	for owner := range Owner(testOwners + 1) {
		if !slices.Equal(slices.Collect(book.OrdersOf(owner)), model.ordersOf(owner)) {
			return "OrdersOf"
		}
	}
	_, isFound := book.Find(probe.Owner, probe.ID)
	_, isResting := book.Ahead(probe.Owner, probe.ID)
	if isFound != (model.index(probe.Owner, probe.ID) >= 0) || isResting != isFound {
		return "whether an order rests"
	}
	return ""
}
