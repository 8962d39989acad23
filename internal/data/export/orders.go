package export

import (
	"github.com/impactsim/impactsim/internal/data/bookrow"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// OrdersTable is the one of the Tables that only a book has.
const OrdersTable = "orders"

func eventsOf(market *pb.MarketTick, from, to int) []bookrow.Event {
	return bookrow.Between(bookrow.View[bookrow.Event](market.GetBook().GetEvents()), from, to)
}

func (t *Table) orders() {
	b := &t.block
	episode, tick, twin, when := b.add("episode", integer), b.add("tick", integer), b.add("twin", flag), b.add("time", number)
	event, reason, account, id := b.add("event", text), b.add("reason", text), b.add("account", text), b.add("id", integer)
	side, price, size, left := b.add("side", integer), b.add("price", number), b.add("size", number), b.add("left", number)
	taker, takerID := b.add("taker", text), b.add("taker_id", integer)
	t.addTick = func(record *pb.Tick) {
		for i, market := range []*pb.MarketTick{record.GetMarket(), record.GetTwin()} {
			for _, e := range eventsOf(market, t.from, t.to) {
				episode.addInteger(t.episode(int(e.Lane)))
				tick.addInteger(int64(record.GetTick()))
				twin.addFlag(i == 1)
				when.addNumber(e.Time)
				event.addText(e.Kind.String())
				reason.addText(e.Reason.String())
				account.addText(t.start.GetAccounts()[e.Account])
				id.addInteger(bookrow.SignedID(e.ID))
				side.addInteger(int64(e.Side))
				price.addNumber(e.Price)
				size.addNumber(e.Size)
				left.addNumber(e.Left)
				takerID.addInteger(bookrow.SignedID(e.TakerID))
				if e.Kind == bookrow.Traded {
					taker.addText(t.start.GetAccounts()[e.Taker])
				} else {
					taker.addText("")
				}
			}
		}
	}
}
