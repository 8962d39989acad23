package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/impactsim/impactsim/internal/marketdata"
)

// orderFiles holds each file's changes to the book on disk, until the files' order in time is known.
type orderFiles struct {
	stage   string
	parts   []*orderPart
	current *orderPart
	book    marketdata.Book
	without string // a file that has only trades
	step    int64  // the greatest common divisor of the prices
}

type orderPart struct {
	name                  string
	file                  *os.File
	writer                *marketdata.Writer[marketdata.Message]
	messages, first, last int64 // first is the time of the first trade, since a snapshot has older times
	hasTrade              bool
}

func createPart(path string) (*orderPart, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	writer, err := marketdata.NewMessageWriter(file)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &orderPart{file: file, writer: writer}, nil
}

func (p *orderPart) finish() error {
	err := errors.Join(p.writer.Close(), p.file.Close())
	p.writer = nil
	return err
}

func (o *orderFiles) write(m marketdata.Message) (err error) {
	if o.current == nil {
		if o.current, err = createPart(filepath.Join(o.stage, fmt.Sprint("orders-", len(o.parts)))); err != nil {
			return err
		}
		o.parts = append(o.parts, o.current)
	}
	p := o.current
	if p.messages++; !p.hasTrade {
		p.first, p.hasTrade = m.Time, m.Kind == marketdata.Execute
	}
	p.last = m.Time
	if m.Inferred {
		o.book.Inferred++
	}
	for rest := m.Price; rest != 0; {
		o.step, rest = rest, o.step%rest
	}
	return p.writer.Write(m)
}

func (o *orderFiles) endFile(name string, read marketdata.Book) error {
	if read.NotKept != "" {
		o.book.NotKept = cmp.Or(o.book.NotKept, name+": "+read.NotKept)
	}
	o.book.Unknown += read.Unknown
	if read.Levels > 0 {
		o.book.Levels = min(cmp.Or(o.book.Levels, read.Levels), read.Levels)
	}
	part := o.current
	if part == nil {
		o.without = name
		return nil
	}
	part.name, o.current = name, nil
	return part.finish()
}

// join writes the parts as one file, in time order, unless they are not one book.
func (o *orderFiles) join(ctx context.Context) (marketdata.Book, error) {
	slices.SortFunc(o.parts, func(a, b *orderPart) int { return cmp.Compare(a.first, b.first) })
	for i, part := range o.parts {
		if o.without != "" {
			o.book.NotKept = cmp.Or(o.book.NotKept, fmt.Sprintf("%s has orders, and %s has none", part.name, o.without))
		} else if i > 0 && part.first < o.parts[i-1].last {
			o.book.NotKept = cmp.Or(o.book.NotKept, fmt.Sprintf("%s and %s overlap in time", o.parts[i-1].name, part.name))
		}
	}
	if o.book.NotKept != "" || o.step == 0 {
		return marketdata.Book{NotKept: o.book.NotKept}, nil
	}
	whole, err := createPart(filepath.Join(o.stage, marketdata.OrdersFile))
	if err != nil {
		return o.book, err
	}
	o.book.TickSize = math.Abs(float64(o.step)) / math.Pow10(marketdata.PricePower)
	err = o.copyTo(ctx, whole.writer)
	return o.book, errors.Join(err, whole.finish())
}

func (o *orderFiles) copyTo(ctx context.Context, writer *marketdata.Writer[marketdata.Message]) error {
	now := int64(math.MinInt64)
	for _, part := range o.parts {
		for m, err := range marketdata.ReadMessages(part.file.Name(), part.messages) {
			if o.book.Messages++; err != nil || (o.book.Messages%cancelEvery == 0 && ctx.Err() != nil) {
				return cmp.Or(err, context.Cause(ctx))
			}
			now = max(now, m.Time)
			m.Time = now
			if err := writer.Write(m); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *orderFiles) close() {
	for _, part := range o.parts {
		_ = part.file.Close()           // most are closed already
		_ = os.Remove(part.file.Name()) // the stage goes too
	}
}
