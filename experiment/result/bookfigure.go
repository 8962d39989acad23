package result

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/levels"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/present/chart"
	"github.com/impactsim/impactsim/internal/present/report"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	bookSnapshots = 200 // across the figure
	bookLevels    = 40  // of each side, in a snapshot
	bookShades    = 3
	maxBookDots   = 400 // of one kind
)

// bookHistory is the first episode of a book's tape.
type bookHistory struct {
	tickSize  float64
	every     int // ticks between snapshots
	book      levels.Book
	snapshots []levels.Book
	quotes    []float64 // the mids, and the prices of trades

	trades, children, resting chart.Series
}

func readBook(dir string, ticks int) (*bookHistory, error) {
	stored, err := tape.Open(dir)
	if err != nil {
		return nil, err
	}
	h := &bookHistory{
		every:    (ticks-1)/bookSnapshots + 1,
		trades:   chart.Series{Label: "trades", Color: chart.Black, Dots: true, Size: 1},
		resting:  chart.Series{Label: "child orders placed", Color: chart.Palette[4], Dots: true, Size: 2},
		children: chart.Series{Label: "child orders filled", Color: chart.Palette[2], Dots: true, Size: 2.4},
	}
	return h, stored.Read(context.Background(), tape.Range{}, tape.Range{First: 1, Last: uint64(ticks)}, func(record *pb.TapeRecord) error {
		if start := record.GetStart(); start != nil {
			h.tickSize = start.GetBook().GetSpec().GetTickSize()
		} else if tick := record.GetTick(); tick != nil {
			h.add(tick)
		}
		return nil
	})
}

func (h *bookHistory) add(tick *pb.Tick) {
	for _, e := range bookrow.Between(bookrow.View[bookrow.Event](tick.GetMarket().GetBook().GetEvents()), 0, 1) {
		h.book.Apply(&e)
		var dots *chart.Series
		switch isTrade := e.Kind == bookrow.Traded; {
		case isTrade && (e.Account == exchange.ExecutorAccount || e.Taker == exchange.ExecutorAccount):
			dots = &h.children
		case isTrade:
			dots = &h.trades
		case e.Kind == bookrow.Rested && e.Account == exchange.ExecutorAccount:
			dots = &h.resting
		default:
			continue
		}
		dots.X, dots.Y, h.quotes = append(dots.X, e.Time), append(dots.Y, e.Price), append(h.quotes, e.Price)
	}
	if bids, asks := h.book.Bids, h.book.Asks; int(tick.GetTick())%h.every == 0 {
		h.snapshots = append(h.snapshots, levels.Book{Bids: slices.Clone(bids[:min(len(bids), bookLevels)]), Asks: slices.Clone(asks[:min(len(asks), bookLevels)])})
		if len(bids) > 0 && len(asks) > 0 {
			h.quotes = append(h.quotes, bids[0].Price, asks[0].Price)
		}
	}
}

// shaded draws a side's levels between two prices as bars, in a series for each third of their sizes.
func (h *bookHistory) shaded(label string, colour color.NRGBA, low, high float64, side func(levels.Book) []levels.Level) []chart.Series {
	var sizes []float64
	for _, book := range h.snapshots {
		for _, level := range slices.Concat(book.Bids, book.Asks) {
			if low <= level.Price && level.Price <= high {
				sizes = append(sizes, level.Size)
			}
		}
	}
	slices.Sort(sizes)
	const plotHeight = 230 // in points
	series := make([]chart.Series, bookShades)
	for shade := range series {
		colour.A = uint8(55 + 70*shade)
		series[shade] = chart.Series{Color: colour, Size: min(max(plotHeight*h.tickSize/(high-low), 1), 12)}
	}
	ends := map[[2]float64]int{} // by price and shade, where the latest bar's end is in its series
	for i, book := range h.snapshots {
		for _, level := range side(book) {
			if level.Price < low || level.Price > high {
				continue
			}
			smaller, _ := slices.BinarySearch(sizes, level.Size)
			noLarger, _ := slices.BinarySearch(sizes, level.Size+0.5)
			shade := bookShades * (smaller + noLarger) / (2*len(sizes) + 1)
			s, bar, from, to := &series[shade], [2]float64{level.Price, float64(shade)}, float64(i*h.every), float64((i+1)*h.every)
			if end, exists := ends[bar]; exists && s.X[end] == from {
				s.X[end] = to
				continue
			}
			ends[bar] = len(s.X) + 1
			s.X, s.Y = append(s.X, from, to, to), append(s.Y, level.Price, level.Price, math.NaN())
		}
	}
	series = slices.DeleteFunc(series, func(s chart.Series) bool { return len(s.X) == 0 })
	if len(series) > 0 {
		series[len(series)/2].Label = label
	}
	return series
}

func (h *bookHistory) figures(e episode) []report.Figure {
	if len(h.quotes) == 0 {
		return nil
	}
	low, high := slices.Min(h.quotes), slices.Max(h.quotes)
	margin := max((high-low)/4, 5*h.tickSize)
	low, high = low-margin, high+margin
	series := slices.Concat(
		h.shaded("bids", chart.Blue, low, high, func(b levels.Book) []levels.Level { return b.Bids }),
		h.shaded("asks", chart.Red, low, high, func(b levels.Book) []levels.Level { return b.Asks }),
		[]chart.Series{thinned(h.trades, maxBookDots), thinned(h.resting, maxBookDots), thinned(h.children, maxBookDots)},
	)
	return []report.Figure{{
		Title: fmt.Sprintf("Episode 0: the book, under a meta-order to %s", e.sideName()),
		Chart: chart.Chart{XLabel: "tick of the episode", YLabel: "price", MarkX: e.end, Series: series},
		Caption: "Each bar is the orders that rest at one price as a tick closes, darker where there is more volume. " +
			"The white channel is the spread, and the dots are single trades and the executor's orders.",
	}}
}
