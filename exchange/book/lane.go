package book

import (
	"math"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// rules are what all the lanes of a market share.
type rules struct {
	grid
	origin  int64  // the moment at which the episode opens, after the warm-up
	watches []bool // by account
	watched bool   // by anybody
	// scratch has the engine's events until they are booked.
	scratch []matching.Event
}

// lane is one episode's book.
type lane struct {
	*rules
	number   uint32
	book     *matching.Book
	now      int64
	quotes   [2]int64 // the last bid and ask that were seen
	mid      float64
	last     float64 // the price of the last trade
	nextID   uint64
	pending  []arrival // traders' orders on their way
	accounts []account
	// net and gross are what incoming orders have taken at this tick.
	net, gross int64
	ladderAt   float64 // the fundamental around which the maker's ladder stands

	isTaped      bool
	tape, trades []bookrow.Event // of this tick, and since the last view
	history
}

// firstFreeID is where the ids that the exchange picks begin.
const firstFreeID = 1 << 63

// The noise is the engine's anonymous owner, so it and the maker swap numbers.
func ownerOf(account uint32) matching.Owner {
	if account <= market.NoiseAccount {
		account ^= 1
	}
	return matching.Owner(account)
}

func accountOf(owner matching.Owner) uint16 { return uint16(ownerOf(uint32(owner))) }

// best is a side's best quote, or its last one while it is empty.
func (l *lane) best(side matching.Side) (steps int64, exists bool) {
	last := &l.quotes[side>>1&1]
	level, exists := l.book.Level(side, 0)
	if exists {
		*last = level.Price
	}
	return *last, exists
}

func (l *lane) advance(now int64) {
	l.now = max(l.now, now)
	l.scratch = l.book.Advance(l.scratch, now)
}

func (l *lane) freeID() uint64 {
	l.nextID++
	return firstFreeID + l.nextID
}

func (l *lane) submit(order matching.Order) { l.scratch = l.book.Submit(l.scratch, order) }

// apply handles one row, now.
func (l *lane) apply(owner matching.Owner, row *bookrow.Order) {
	var fault pb.BookReason
	switch row.Action {
	case bookrow.Limit:
		fault = l.place(owner, row, matching.Limit)
	case bookrow.PostOnly:
		fault = l.place(owner, row, matching.PostOnly)
	case bookrow.ImmediateOrCancel:
		fault = l.place(owner, row, matching.ImmediateOrCancel)
	case bookrow.FillOrKill:
		fault = l.place(owner, row, matching.FillOrKill)
	case bookrow.Market:
		fault = l.place(owner, row, matching.Market)
	case bookrow.Cancel:
		l.scratch = l.book.Cancel(l.scratch, owner, row.ID)
	case bookrow.CancelAll:
		l.scratch = l.book.CancelAll(l.scratch, owner)
	case bookrow.Modify, bookrow.Reduce:
		fault = l.change(owner, row)
	case bookrow.Execute:
		fault = l.execute(owner, row)
	default:
		fault = pb.BookReason_BOOK_REASON_BAD_TYPE
	}
	if fault != 0 {
		l.reject(owner, row, fault)
	}
}

func wholeSize(size float64) (units int64, ok bool) {
	return int64(size), size >= 1 && size <= float64(matching.MaxSize) && size == float64(int64(size))
}

func (l *lane) place(owner matching.Owner, row *bookrow.Order, kind matching.Type) (fault pb.BookReason) {
	size, isWhole := wholeSize(row.Size)
	order := matching.Order{ID: row.ID, Size: size, Owner: owner, Side: matching.Side(row.Side), Type: kind}
	switch hasLifetime := row.Lifetime >= 0; {
	case !isWhole:
		return pb.BookReason_BOOK_REASON_BAD_SIZE
	case order.Side != matching.Buy && order.Side != matching.Sell:
		return pb.BookReason_BOOK_REASON_BAD_SIDE
	case !hasLifetime:
		return pb.BookReason_BOOK_REASON_BAD_TIME
	case row.ID >= firstFreeID:
		return pb.BookReason_BOOK_REASON_REPEATED_ID
	case kind != matching.Market:
		order.Price, fault = l.priceOf(row, order.Side)
	}
	if fault != 0 {
		return fault
	}
	if order.ID == 0 {
		order.ID = l.freeID()
	}
	const longest = 1e9 // ticks, far beyond any episode
	if row.Lifetime > 0 && row.Lifetime < longest {
		order.Expiry = l.now + max(1, int64(float64(row.Lifetime)*momentsPerTick))
	}
	l.submit(order)
	return 0
}

func (l *lane) priceOf(row *bookrow.Order, side matching.Side) (steps int64, fault pb.BookReason) {
	var from int64
	distance := -float64(side) * row.Price
	switch row.Anchor {
	case bookrow.Absolute:
		distance = row.Price * l.stepsPerUnit
	case bookrow.Opposite:
		from, _ = l.best(-side)
	case bookrow.Same:
		from, _ = l.best(side)
	default:
		return 0, pb.BookReason_BOOK_REASON_BAD_TYPE
	}
	steps, onGrid := wholeSteps(distance)
	if steps += from; !onGrid || max(steps, -steps) > maxSteps {
		return 0, pb.BookReason_BOOK_REASON_OFF_GRID
	}
	return steps, 0
}

func (l *lane) change(owner matching.Owner, row *bookrow.Order) pb.BookReason {
	size, isWhole := wholeSize(row.Size)
	order, rests := l.book.Find(owner, row.ID)
	switch {
	case !isWhole:
		return pb.BookReason_BOOK_REASON_BAD_SIZE
	case !rests:
	case row.Action == bookrow.Modify:
		price, fault := l.priceOf(row, order.Side)
		if fault != 0 {
			return fault
		}
		l.scratch = l.book.Modify(l.scratch, owner, row.ID, price, size)
	case size < order.Size:
		l.scratch = l.book.Modify(l.scratch, owner, row.ID, order.Price, order.Size-size)
	default:
		l.scratch = l.book.Cancel(l.scratch, owner, row.ID)
	}
	return 0
}

// execute repeats a trade of a real book.
func (l *lane) execute(owner matching.Owner, row *bookrow.Order) pb.BookReason {
	size, isWhole := wholeSize(row.Size)
	price, fault := l.priceOf(row, matching.Side(row.Side))
	switch {
	case owner != matching.Anonymous || row.Anchor != bookrow.Absolute:
		return pb.BookReason_BOOK_REASON_BAD_TYPE
	case !isWhole:
		return pb.BookReason_BOOK_REASON_BAD_SIZE
	case fault == 0:
		l.scratch = l.book.Execute(l.scratch, row.ID, matching.Side(row.Side), price, size)
	}
	return fault
}

func (l *lane) reject(owner matching.Owner, row *bookrow.Order, reason pb.BookReason) {
	finite := func(number float64) float64 {
		if math.IsNaN(number) || math.IsInf(number, 0) {
			return 0
		}
		return number
	}
	l.settle() // so that the events stay in order
	l.accounts[accountOf(owner)].rejections++
	l.publish(bookrow.Event{
		Lane: l.number, Account: accountOf(owner), Kind: bookrow.Rejected, Side: row.Side, Reason: bookrow.Reason(reason),
		Time: l.time(l.now), ID: row.ID, Price: finite(row.Price), Size: finite(row.Size),
	})
}

func (r *rules) time(moment int64) float64 { return float64(moment-r.origin) / momentsPerTick }
