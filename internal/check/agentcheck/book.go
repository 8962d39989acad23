package agentcheck

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/impactsim/impactsim/internal/data/bookrow"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const nothingSent = "none"

// sentByLane puts each lane's rows into words, which also serve to compare them.
func sentByLane(table []byte, lanes int) []string {
	rows, _ := bookrow.Read[bookrow.Order](table, lanes)
	sent := slices.Repeat([]string{nothingSent}, lanes)
	for lane := range sent {
		var words []string
		for _, row := range bookrow.Between(rows, lane, lane+1) {
			words = append(words, describe(row))
		}
		if words != nil {
			sent[lane] = "[" + strings.Join(words, "; ") + "]"
		}
	}
	return sent
}

func describe(row bookrow.Order) string {
	words := []string{row.Action.String()}
	for _, field := range []struct {
		name  string
		value any
	}{
		{"id", bookrow.SignedID(row.ID)}, {"side", row.Side}, {"price", row.Price}, {"size", row.Size},
		{"anchor", row.Anchor}, {"delay", row.Delay}, {"lifetime", row.Lifetime},
	} {
		if value := fmt.Sprint(field.value); value != "0" {
			words = append(words, field.name+"="+value)
		}
	}
	return strings.Join(words, " ")
}

func (a *answers) noteRejections(view *pb.BookView) {
	for _, event := range bookrow.View[bookrow.Event](view.GetEvents()) {
		if event.Kind == bookrow.Rejected {
			a.rejections = append(a.rejections, event)
		}
	}
}

func (b *bench) checkOrders(context.Context) error {
	rejections := b.reference.rejections
	if len(rejections) == 0 {
		return nil
	}
	first := rejections[0]
	return fmt.Errorf("the book rejected %d of them; the first, at tick %d of episode %d, with price %g and size %g, for the reason %s",
		len(rejections), int(first.Time)+1, first.Lane, first.Price, first.Size, first.Reason)
}

// mirroredBook is a book with its sides swapped, in which the agent has done nothing.
func mirroredBook(view *pb.BookView) *pb.BookView {
	if view == nil {
		return nil
	}
	zeros := make([]float64, len(view.GetMid()))
	return &pb.BookView{
		BidPrice: negated(view.GetAskPrice()), BidSize: view.GetAskSize(), AskPrice: negated(view.GetBidPrice()), AskSize: view.GetBidSize(),
		Position: zeros, Cash: zeros, Mid: negated(view.GetMid()), LastPrice: negated(view.GetLastPrice()),
	}
}
