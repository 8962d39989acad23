package realflow

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/impactsim/impactsim/exchange/book/matching"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/present/words"
)

// A real book is a list of numbers, so that it travels and is checked as a flow does: its changes,
// then the first and last time of each session, then the number of sessions. Times are in seconds
// from the first change. These are the numbers of one change.
const (
	timeAt = iota
	kindAt
	idAt // from 1
	priceAt
	sizeAt // signed by the resting order's side
	leftAt
	changeWidth
)

// MaxChanges is how many changes a real book may have.
const MaxChanges = MaxOrders / (changeWidth + 1)

// sessionGap is the silence that ends a session.
const sessionGap = time.Hour

// LoadBook reads a tape's orders, and keeps of its sessions what is in the hours. Its errors match [input.Err].
func LoadBook(ctx context.Context, dir string, hours marketdata.Hours) (*Flow, error) {
	tape, err := marketdata.Open(dir)
	if err != nil {
		return nil, err
	}
	summary := tape.Summary.Book
	switch {
	case summary.NotKept != "":
		return nil, input.Errorf("the tape in %s has no orders to replay in a book, since import could not keep them: %s", dir, summary.NotKept)
	case summary.Messages == 0:
		return nil, input.Errorf("the tape in %s has trades but no orders, so it cannot be replayed in a book; "+
			"import LOBSTER or Databento MBO files (again, if an older impactsim did), or use market.mechanism: batch", dir)
	case summary.Messages > MaxChanges:
		return nil, input.Errorf("%s has more than the limit of %s to its book; import fewer days", dir, words.Plural(MaxChanges, "change"))
	}
	l := bookLoader{book: matching.New(matching.Limits{}), numbers: map[uint64]uint64{}, changes: make([]float64, 0, summary.Messages*changeWidth+64)}
	for message, err := range tape.Messages() {
		if err != nil {
			return nil, err
		}
		if len(l.changes)%(changeWidth<<16) == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		l.add(message)
	}
	sessions := l.sessionsIn(hours)
	if len(sessions) == 0 && len(l.sessions) > 0 {
		return nil, input.Errorf("the book in %s is not open in the hours %s", dir, hours)
	}
	numbers := append(append(l.changes, sessions...), float64(len(sessions)/2))
	f := &Flow{Numbers: numbers, Checksum: Checksum(numbers), TickSize: summary.TickSize}
	if l.crossed > 0 {
		f.Warnings = append(f.Warnings, "the replay leaves out "+words.Plural(l.crossed, "order")+" that rested across the other side's quote, as before an auction")
	}
	if hidden := tape.Summary.Trades - l.executions; hidden > 0 {
		f.Warnings = append(f.Warnings, "the replay leaves out "+words.Count(hidden)+" of the tape's "+words.Plural(tape.Summary.Trades, "trade")+", which met no order shown in the book")
	}
	if summary.Levels > 0 {
		f.Warnings = append(f.Warnings, "the tape shows "+words.Plural(summary.Levels, "level")+" a side; deeper ones are replayed as they were last seen, so the cost of an order that reaches them is a guess")
	}
	return f, nil
}

// bookLoader follows the book, to find its sessions and the orders that would trade on entry.
type bookLoader struct {
	book    *matching.Book
	events  []matching.Event
	numbers map[uint64]uint64 // of the resting orders, by their ids

	changes                    []float64
	sessions                   []marketdata.Span
	origin, now                int64
	isTwoSided, isInSession    bool // the first as the present instant began
	added, crossed, executions int64
}

func (l *bookLoader) add(m marketdata.Message) {
	if len(l.changes) == 0 {
		l.origin, l.now = m.Time, m.Time
	}
	if m.Time > l.now {
		_, hasBid := l.book.Level(matching.Buy, 0)
		_, hasAsk := l.book.Level(matching.Sell, 0)
		l.isTwoSided = hasBid && hasAsk
		l.isInSession = l.isInSession && l.isTwoSided && time.Duration(m.Time-l.now) <= sessionGap
		l.now = m.Time
	}
	seconds, number := time.Duration(m.Time-l.origin).Seconds(), l.numbers[m.ID]
	switch m.Kind {
	case marketdata.Clear:
		l.book.Reset()
		clear(l.numbers)
		l.isTwoSided, l.isInSession = false, false
	case marketdata.Add:
		l.added++
		number = uint64(l.added)
		l.events = l.book.Submit(l.events[:0], matching.Order{ID: number, Side: matching.Side(m.Side), Price: m.Price, Size: m.Size, Type: matching.PostOnly})
		if l.events[0].Kind != matching.Rested {
			l.crossed++
			return
		}
		l.numbers[m.ID] = number
	case marketdata.Cancel, marketdata.Execute:
		if number == 0 {
			return
		}
		if m.Left == 0 {
			l.events = l.book.Cancel(l.events[:0], matching.Anonymous, number)
			delete(l.numbers, m.ID)
		}
	}
	if m.Kind == marketdata.Execute {
		l.noteTrade(m.Time)
	}
	price := float64(m.Price) / math.Pow10(marketdata.PricePower)
	l.changes = append(l.changes, seconds, float64(m.Kind), float64(number), price, float64(int64(m.Side)*m.Size), float64(m.Left))
}

// noteTrade makes a session last from its first trade to its last.
func (l *bookLoader) noteTrade(instant int64) {
	l.executions++
	switch {
	case l.isInSession:
		l.sessions[len(l.sessions)-1].To = instant + 1
	case l.isTwoSided:
		l.sessions, l.isInSession = append(l.sessions, marketdata.Span{From: instant, To: instant + 1}), true
	}
}

// sessionsIn gives the first and last time of each.
func (l *bookLoader) sessionsIn(hours marketdata.Hours) (seconds []float64) {
	for _, session := range l.sessions {
		for _, part := range hours.Within(session) {
			seconds = append(seconds, time.Duration(part.From-l.origin).Seconds(), time.Duration(part.To-1-l.origin).Seconds())
		}
	}
	return seconds
}

// split is the inverse of what LoadBook joined. It reports false for numbers that are not a book.
func split(numbers []float64) (changes []float64, sessions [][]float64, isBook bool) {
	if len(numbers) == 0 {
		return nil, nil, false
	}
	last := len(numbers) - 1
	count := numbers[last]
	if !(count >= 0 && 2*count <= float64(last)) || (last-2*int(count))%changeWidth != 0 {
		return nil, nil, false
	}
	changes = numbers[:last-2*int(count)]
	return changes, slices.Collect(slices.Chunk(numbers[len(changes):last], 2)), true
}
