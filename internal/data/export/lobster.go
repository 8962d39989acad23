package export

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/levels"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// LOBSTER's conventions: a day in seconds after midnight, prices in ten-thousandths, and the price of no level.
const (
	lobsterOpen, lobsterClose = 34200, 57600
	lobsterUnit               = 1e4
	lobsterNoPrice            = 9999999999
	lobsterLevels             = 10
)

// Lobster is one episode of a book's tape, as LOBSTER's pair of files. Those have no twin.
type Lobster struct {
	// Offset is added to every price, since LOBSTER's are positive. TickSeconds fits the episode in a day.
	Offset, TickSeconds float64

	stored  *tape.Tape
	episode uint64
}

// NewLobster reads the episode once, to find the range of its prices.
func NewLobster(ctx context.Context, stored *tape.Tape, episode uint64) (*Lobster, error) {
	l := &Lobster{TickSeconds: 1, stored: stored, episode: episode}
	for l.TickSeconds*float64(stored.Header.GetTicks()) > lobsterClose-lobsterOpen {
		l.TickSeconds /= 10
	}
	low, high := math.Inf(1), math.Inf(-1)
	err := l.changes(ctx, func(e *bookrow.Event, _ *levels.Book) error {
		if scaled := e.Price * lobsterUnit; math.Abs(scaled-math.Round(scaled)) > 1e-4 {
			return input.Errorf("LOBSTER's prices are whole ten-thousandths, and this book has %v; export --table orders instead", e.Price)
		}
		low, high = min(low, e.Price), max(high, e.Price)
		return nil
	})
	for low+l.Offset <= 0 {
		l.Offset = max(100, 10*l.Offset)
	}
	if err == nil && (high+l.Offset)*lobsterUnit >= lobsterNoPrice {
		err = input.Errorf("this book's prices, from %v to %v, do not fit in LOBSTER's; export --table orders instead", low, high)
	}
	return l, err
}

// changes visits the events that changed the book, each with the book after it.
func (l *Lobster) changes(ctx context.Context, visit func(*bookrow.Event, *levels.Book) error) error {
	var book levels.Book
	lane := 0
	return l.stored.Read(ctx, tape.Range{First: l.episode, Last: l.episode}, tape.All, func(record *pb.TapeRecord) error {
		if start := record.GetStart(); start != nil {
			if start.GetBook() == nil {
				return ErrNoOrders
			}
			lane = int(l.episode - start.GetEpisodes().GetFirst())
		}
		events := eventsOf(record.GetTick().GetMarket(), lane, lane+1)
		for i := range events {
			if !book.Apply(&events[i]) {
				continue
			}
			if err := visit(&events[i], &book); err != nil {
				return err
			}
		}
		return nil
	})
}

// ErrNoOrders is for asking another mechanism's tape for what only a book has.
var ErrNoOrders = input.Errorf("this tape has no orders, since its market.mechanism is not book")

// LobsterName is that of the "message" or the "orderbook" file. The date is made up.
func LobsterName(symbol, part string) string {
	return fmt.Sprintf("%s_2000-01-03_%d_%d_%s_%d.csv", symbol, 1000*lobsterOpen, 1000*lobsterClose, part, lobsterLevels)
}

func (l *Lobster) price(price float64) int64 {
	return int64(math.Round((price + l.Offset) * lobsterUnit))
}

// WriteMessages writes every change, at any depth. Orders are numbered from 1 as they come to rest.
func (l *Lobster) WriteMessages(ctx context.Context, to io.Writer) error {
	types := map[bookrow.Kind]int{bookrow.Rested: 1, bookrow.Reduced: 2, bookrow.Removed: 3, bookrow.Traded: 4}
	out, numbers, rested := bufio.NewWriter(to), map[[2]uint64]int{}, 0
	err := l.changes(ctx, func(e *bookrow.Event, _ *levels.Book) error {
		order := [2]uint64{uint64(e.Account), e.ID}
		if e.Kind == bookrow.Rested {
			rested++
			numbers[order] = rested
		}
		_, err := fmt.Fprintf(out, "%.9f,%d,%d,%.0f,%d,%d\n", lobsterOpen+max(e.Time, 0)*l.TickSeconds, types[e.Kind], numbers[order], e.Size, l.price(e.Price), e.Side)
		if e.Left == 0 {
			delete(numbers, order)
		}
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

// WriteBook writes the best levels after each message.
func (l *Lobster) WriteBook(ctx context.Context, to io.Writer) error {
	out := bufio.NewWriter(to)
	var line []byte
	add := func(side []levels.Level, depth int, none int64) {
		if depth < len(side) {
			line = fmt.Appendf(line, "%d,%.0f,", l.price(side[depth].Price), side[depth].Size)
		} else {
			line = fmt.Appendf(line, "%d,0,", none)
		}
	}
	err := l.changes(ctx, func(_ *bookrow.Event, book *levels.Book) error {
		line = line[:0]
		for depth := range lobsterLevels {
			add(book.Asks, depth, lobsterNoPrice)
			add(book.Bids, depth, -lobsterNoPrice)
		}
		line[len(line)-1] = '\n'
		_, err := out.Write(line)
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}
