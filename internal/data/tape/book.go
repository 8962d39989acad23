package tape

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Openings returns a new column of each lane's price before its first tick, from a start record that has been checked.
func Openings(start *pb.BatchStart) []float64 {
	if book := start.GetBook(); book != nil {
		return slices.Clone(book.GetOpening())
	}
	return slices.Repeat([]float64{start.GetOpeningPrice()}, int(start.GetEpisodes().GetLanes()))
}

func (c *Checker) checkBookStart() error {
	book := c.start.GetBook()
	switch hasGrid := book.GetSpec().GetTickSize() > 0; {
	case c.mechanism.KeepsOrders() != (book != nil):
		return errors.New("the start record disagrees with itself on whether the market is a book")
	case book == nil:
		return nil
	case !hasGrid:
		return errors.New("the book has no tick size")
	}
	return column.CheckNumbers("opening", book.GetOpening(), c.lanes())
}

func (c *Checker) checkBookTick(book *pb.BookTick) error {
	if (book != nil) != (c.start.GetBook() != nil) {
		return errors.New("it disagrees with the start record on whether the market is a book")
	}
	events := bookrow.View[bookrow.Event](book.GetEvents())
	for i := range events {
		if account := max(events[i].Account, events[i].Taker); int(account) >= len(c.start.GetAccounts()) {
			return fmt.Errorf("there is no account %d", account)
		}
	}
	return nil
}

func (c *Checker) checkBookEnd(end *pb.BatchEnd) (err error) {
	if c.start.GetBook() == nil {
		return nil
	}
	book := end.GetBook()
	columns := [][]float64{book.GetTwoSided(), book.GetSpread(), book.GetEvents()}
	if c.start.GetTwin() {
		columns = append(columns, book.GetTwinEvents(), book.GetTwinTrades())
	}
	for _, level := range book.GetDepth() {
		columns = append(columns, level.GetUnits())
	}
	for _, account := range end.GetAccounts() {
		a := account.GetBook()
		columns = append(columns, a.GetFees(), a.GetRested(), a.GetMade(), a.GetTaken(), a.GetRejections())
	}
	for _, values := range columns {
		err = cmp.Or(err, column.CheckNumbers("the book's totals", values, c.lanes()))
	}
	return cmp.Or(err, column.CheckOptional("value", book.GetValue(), c.lanes()))
}

func pickBookStart(book *pb.BookStart, lanes []int) *pb.BookStart {
	if book == nil {
		return nil
	}
	return &pb.BookStart{Spec: book.GetSpec(), Opening: pick(book.GetOpening(), lanes)}
}

func narrowBookTick(book *pb.BookTick, lanes int) *pb.BookTick {
	if book == nil {
		return nil
	}
	events := bookrow.Between(bookrow.View[bookrow.Event](book.GetEvents()), 0, lanes)
	return &pb.BookTick{Bid: head(book.GetBid(), lanes), Ask: head(book.GetAsk(), lanes), Events: bookrow.Bytes(events)}
}

// pickBookTick numbers the events' lanes anew.
func pickBookTick(book *pb.BookTick, lanes []int) *pb.BookTick {
	if book == nil {
		return nil
	}
	var picked []bookrow.Event
	for i, lane := range lanes {
		for _, event := range bookrow.Between(bookrow.View[bookrow.Event](book.GetEvents()), lane, lane+1) {
			event.Lane = uint32(i)
			picked = append(picked, event)
		}
	}
	return &pb.BookTick{Bid: pick(book.GetBid(), lanes), Ask: pick(book.GetAsk(), lanes), Events: bookrow.Bytes(picked)}
}

func pickBookEnd(book *pb.BookEnd, lanes []int) *pb.BookEnd {
	if book == nil {
		return nil
	}
	picked := &pb.BookEnd{
		TwoSided: pick(book.GetTwoSided(), lanes), Spread: pick(book.GetSpread(), lanes), Events: pick(book.GetEvents(), lanes), Value: pick(book.GetValue(), lanes),
		TwinEvents: pick(book.GetTwinEvents(), lanes), TwinTrades: pick(book.GetTwinTrades(), lanes),
	}
	for _, level := range book.GetDepth() {
		picked.Depth = append(picked.Depth, &pb.LevelDepth{Units: pick(level.GetUnits(), lanes)})
	}
	return picked
}

func pickBookAccount(a *pb.BookAccount, lanes []int) *pb.BookAccount {
	if a == nil {
		return nil
	}
	return &pb.BookAccount{
		Fees: pick(a.GetFees(), lanes), Rested: pick(a.GetRested(), lanes), Made: pick(a.GetMade(), lanes),
		Taken: pick(a.GetTaken(), lanes), Rejections: pick(a.GetRejections(), lanes),
	}
}
