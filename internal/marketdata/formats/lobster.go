package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/impactsim/impactsim/internal/marketdata/tables"
	"github.com/impactsim/impactsim/internal/present/words"
)

const (
	lobsterPricePower = 4
	lobsterNoAsk      = 999999.9999 // stands for an empty side of the book
)

type lobsterState struct {
	book           *book
	bookAsked      bool
	hidden         int64
	hiddenUnmasked bool // some hidden execution has direction -1
}

func (f *File) prepareLobster(ctx context.Context, input Input) error {
	f.lobster = &lobsterState{bookAsked: input.bookAsked}
	if f.clock.Date.IsZero() {
		return errors.New("it is a LOBSTER file, whose times count from midnight, and its name has no date; give --date, as in --date 2012-06-21")
	}
	if input.book == nil {
		return nil
	}
	b, err := openBook(ctx, *input.book)
	if err != nil && input.bookAsked {
		return fmt.Errorf("its order book %s: %w", Printable(input.book.String()), err)
	} else if err != nil {
		f.warn("its order book %s was not used: %v", Printable(input.book.String()), err)
		return nil
	}
	times := f.sampled(f.columns[timeRole])
	if b.newestFirst = valueOf(f.mark, times[len(times)/2]) < valueOf(f.mark, times[0]); b.newestFirst {
		b.advance()
	}
	f.lobster.book = b
	return nil
}

func isLobster(l *layout) bool {
	h := l.header
	return l.named && (lobsterName.MatchString(l.name) || (h.has("direction") && (h.has("order_id") || l.hasShape(lobsterShape)))) &&
		!l.most(l.columns[sideRole], word("buy", "sell", "b", "s")) && !l.most(h.find("type"), func(mark tables.Mark, _ []string, cell string) bool { return !mark.Reads(cell) })
}

func amendLobster(f *File, cells [][]byte, row *Row) error {
	direction, _ := f.mark.Whole(f.cell(cells, sideRole))
	if direction != 1 && direction != -1 {
		return fmt.Errorf("direction %s is not 1 or -1", quote(f.cell(cells, sideRole)))
	}
	if event, _ := f.mark.Whole(f.cell(cells, eventRole)); event == 5 {
		row.Hidden = true
		f.lobster.hidden++
		f.lobster.hiddenUnmasked = f.lobster.hiddenUnmasked || direction != 1
	}
	return nil
}

// quote moves the book on by a message, and gives a trade the quote that stood before it.
func (l *lobsterState) quote(row *Row, isTrade bool) error {
	b := l.book
	if b == nil {
		return nil
	}
	b.messages++
	// A row of the book is its state after the message of the same row.
	bid, ask := b.bid, b.ask
	if b.advance(); b.newestFirst {
		bid, ask = b.bid, b.ask
	}
	if b.err != nil && l.bookAsked {
		return fileError(b.source, b.err)
	}
	if isTrade && bid > 0 && ask >= bid && ask < lobsterNoAsk {
		row.Bid, row.Ask = bid, ask
		if !row.Hidden {
			b.visible++
		}
		if !row.Hidden && (row.Price == bid || row.Price == ask) {
			b.atQuote++
		}
	}
	return nil
}

func (f *File) finishLobster() error {
	l := f.lobster
	if f.HiddenMasked = l.hidden > 0 && !l.hiddenUnmasked; f.HiddenMasked {
		f.warn("every hidden execution (%s) has direction 1, which is how LOBSTER masks the side, so they are unsigned", words.Count(l.hidden))
	}
	b := l.book
	if b == nil {
		return nil
	}
	for !b.ended {
		b.advance()
	}
	var mismatch error
	if b.rows != b.messages {
		mismatch = fmt.Errorf("it has %s, for %s", words.Plural(b.rows, "row"), words.Plural(b.messages, "message"))
	} else if 2*b.atQuote < b.visible {
		mismatch = fmt.Errorf("only %s of %s are at its quotes, so its rows are not those of the messages", words.Count(b.atQuote), words.Plural(b.visible, "visible execution"))
	}
	if mismatch = cmp.Or(b.err, mismatch); mismatch != nil && l.bookAsked {
		return fileError(b.source, mismatch)
	} else if mismatch != nil {
		f.BadQuotes = true
		f.warn("its order book %s was not used: %v", Printable(b.source.String()), mismatch)
	}
	return nil
}

// book streams a LOBSTER order-book file, whose rows begin ask, its size, bid, its size.
type book struct {
	source      tables.Source
	table       *tables.Table
	mark        tables.Mark
	firstLine   int
	newestFirst bool

	bid, ask float64  // of the last row read
	cells    [][]byte // of that row, until the next is read
	ended    bool
	err      error

	rows, messages, visible, atQuote int64
}

func openBook(ctx context.Context, source tables.Source) (*book, error) {
	table, err := tables.Open(ctx, source, tables.Options{})
	if err != nil {
		return nil, err
	}
	b := &book{source: source, table: table}
	b.mark, _ = table.FindMark()
	for _, row := range table.Sample {
		if numbersIn(row, b.mark) >= 3 {
			b.firstLine = row.Line
			return b, nil
		}
	}
	table.Close()
	return nil, errors.New("it has no rows of quotes")
}

func (b *book) advance() {
	b.bid, b.ask, b.cells = 0, 0, nil
	for !b.ended {
		cells, err := b.table.Next()
		if err != nil {
			if b.ended = true; !errors.Is(err, io.EOF) {
				b.err = err
			}
			return
		}
		if b.table.Line < b.firstLine {
			continue
		}
		ask, isAsk := b.mark.Parse(cells[0])
		bid, isBid := b.mark.Parse(cells[min(2, len(cells)-1)])
		if !isAsk || !isBid || len(cells) < 4 {
			b.ended, b.err = true, fmt.Errorf("line %d is not an ask, a size, a bid and a size", b.table.Line)
			return
		}
		ask.Exponent, bid.Exponent = ask.Exponent-lobsterPricePower, bid.Exponent-lobsterPricePower
		b.bid, b.ask, b.cells = bid.Float(), ask.Float(), cells
		b.rows++
		return
	}
}
