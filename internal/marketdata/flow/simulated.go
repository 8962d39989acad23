package flow

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/data/levels"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/present/words"
	"github.com/impactsim/impactsim/internal/run/runfolder"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// tapeDir takes a run folder, or the tape folder itself.
func tapeDir(dir string) string {
	if _, err := os.Stat(filepath.Join(dir, runfolder.Tape)); err == nil {
		return filepath.Join(dir, runfolder.Tape)
	}
	return dir
}

// IsRun reports whether dir has a simulated tape.
func IsRun(dir string) bool {
	_, err := tape.ReadHeader(tapeDir(dir))
	return err == nil
}

// FromRun reads as many whole episodes of a simulated tape as have maxTrades trades, and at least
// one. Twins are left out, as no real tape has them.
func FromRun(ctx context.Context, dir string, maxTrades int) (*Flow, error) {
	if info, err := os.Stat(dir); err != nil {
		return nil, input.Errorf("%w", err)
	} else if !info.IsDir() {
		return nil, input.Errorf("%s is a file; make a tape of it first, with 'impactsim import %[1]s --out DIR'", dir)
	}
	stored := tapeDir(dir)
	header, err := tape.ReadHeader(stored)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, input.Errorf("there is no tape in %s; give a folder from import, or that of a run that did not use --tape none (of a sweep, that of one point)", dir)
	} else if err != nil {
		return nil, input.Errorf("%w", err)
	}

	e, err := spec.Parse([]byte(header.GetExperiment()))
	if err != nil {
		return nil, fmt.Errorf("the header of the tape in %s: %w", stored, err)
	}
	span := e.Ticks + 1 - int(spec.Fill(e, nil).Job(0).GetRecorder().GetLastStart())

	f := &Flow{Simulated: true}
	full := false
	for batch := uint64(0); !full && uint64(len(f.Sessions)) < header.GetEpisodes() && tape.HasBatch(stored, batch); batch++ {
		reader := batchReader{ctx: ctx, flow: f, span: span, room: maxTrades - f.Orders}
		if err := tape.ReadBatch(stored, batch, reader.read); ctx.Err() != nil {
			return nil, context.Cause(ctx)
		} else if err != nil {
			return nil, input.Errorf("%w", err)
		}
		for _, s := range reader.sessions {
			f.add(s)
		}
		full = maxTrades-f.Orders < span
	}
	if len(f.Sessions) == 0 {
		return nil, input.Errorf("the tape in %s is cut off before the end of its first batch", dir)
	}
	if read := uint64(len(f.Sessions)); read < header.GetEpisodes() {
		cause := "the tape is cut off"
		if full {
			cause = "--max-trades sets how many"
		}
		f.Warnings = append(f.Warnings, fmt.Sprintf("only the first %s of the tape's %s were read; %s", words.Count(read), words.Plural(header.GetEpisodes(), "episode"), cause))
	}
	f.Notes = []string{fmt.Sprintf("%s of %s, each tick one order. Windows begin with the meta-order.", words.Plural(len(f.Sessions), "simulated episode"), words.Plural(len(f.Sessions[0].Sign), "tick"))}
	if f.InBook {
		f.Notes = append(f.Notes, "In a book that order is the net volume taken in the tick, which may be none, so lags and windows count ticks.")
	}
	return f, nil
}

// batchReader turns a batch's columns, one for each tick, into sessions, one for each lane.
type batchReader struct {
	ctx     context.Context
	flow    *Flow
	room    int // in trades
	span    int // the ticks that every episode has from the start of its meta-order
	checker tape.Checker

	start    *pb.BatchStart
	view     exchange.View
	sessions []*Session
}

func (b *batchReader) read(record *pb.TapeRecord) error {
	if b.ctx.Err() != nil {
		return b.ctx.Err()
	}
	if err := b.checker.Check(record); err != nil {
		return err
	}
	switch body := record.GetRecord().(type) {
	case *pb.TapeRecord_Start:
		b.begin(body.Start)
	case *pb.TapeRecord_Tick:
		b.addTick(body.Tick)
	case *pb.TapeRecord_End:
		b.findDurations()
	}
	return nil
}

func (b *batchReader) begin(start *pb.BatchStart) {
	lanes, ticks, openings := int(start.GetEpisodes().GetLanes()), b.span, tape.Openings(start)
	b.start, b.view = start, tape.ViewOf(start)
	b.flow.InBook = start.GetBook() != nil
	b.flow.UnitSizes = tape.MechanismOf(start).TradesUnits() && !b.flow.InBook
	for lane := range min(lanes, max(1, b.room/ticks)) {
		s := &Session{
			Sign: make([]int8, ticks), Size: make([]float64, ticks), Price: make([]float64, ticks+1), Executed: make([]float32, ticks),
			Side: int8(column.Sign(start.GetMetaOrders().GetBuy(), lane)),
		}
		s.Price[0] = openings[lane]
		if b.flow.UnitSizes || b.flow.InBook {
			s.Spread = slices.Repeat([]float32{float32(math.NaN())}, ticks)
		}
		b.sessions = append(b.sessions, s)
	}
}

func (b *batchReader) addTick(tick *pb.Tick) {
	for lane, s := range b.sessions {
		i := int(tick.GetTick()) - column.Start(b.start.GetMetaOrders(), lane)
		if i < -1 || i >= b.span {
			continue
		}
		trade := b.view.Trade(tick.GetMarket(), tick.GetFundamental(), lane)
		// A book's quotes are those at the close of a tick, so they stand before the next.
		if b.flow.InBook && i+1 < b.span {
			s.Spread[i+1] = float32(trade.Ask - trade.Bid)
		}
		if b.flow.InBook && tick.GetTick() == 1 && i == 0 {
			s.Spread[0] = float32(openingSpread(tick.GetMarket().GetBook(), lane))
		}
		if i == -1 {
			s.Price[0] = trade.Price
			continue
		}
		s.Price[i+1], s.Executed[i] = trade.Price, float32(trade.Executed)
		if trade.Volume > 0 {
			s.Sign[i], s.Size[i] = 1, trade.Volume
		} else if trade.Volume < 0 {
			s.Sign[i], s.Size[i] = -1, -trade.Volume
		}
		if b.flow.UnitSizes {
			s.Spread[i] = float32(trade.Ask - trade.Bid)
		}
	}
}

// openingSpread is NaN if a side of the book was empty.
func openingSpread(first *pb.BookTick, lane int) float64 {
	var book levels.Book
	for _, e := range bookrow.Between(bookrow.View[bookrow.Event](first.GetEvents()), lane, lane+1) {
		if e.Reason.Is(pb.BookReason_BOOK_REASON_OPENING) {
			book.Apply(&e)
		}
	}
	if len(book.Bids) == 0 || len(book.Asks) == 0 {
		return math.NaN()
	}
	return book.Asks[0].Price - book.Bids[0].Price
}

func (b *batchReader) findDurations() {
	orders := b.start.GetMetaOrders()
	for lane, s := range b.sessions {
		if durations := orders.GetDuration(); len(durations) > 0 {
			s.Duration = min(int(durations[lane]), len(s.Sign))
			continue
		}
		// Executed has only a float32's precision.
		for traded := 0.0; s.Duration < len(s.Sign) && traded < orders.GetSize()*(1-1e-6); s.Duration++ {
			traded += float64(s.Side) * float64(s.Executed[s.Duration])
		}
	}
}
