// This trader quotes a unit on each side of the mid, and leans its quotes against its position.
package main

import (
	"slices"

	"github.com/impactsim/impactsim/agents"
)

func quote(m *agents.Market) float64 {
	book, edge, skew := m.Book(), m.Params.Float("edge", 1), m.Params.Float("skew", 0.5)
	for _, side := range []float64{1, -1} {
		price := book.Round(side, book.Mid-(side*edge+skew*m.Position)*book.TickSize)
		if i := slices.IndexFunc(book.Orders, func(o agents.RestingOrder) bool { return o.Side == side }); i >= 0 {
			book.Modify(book.Orders[i].ID, price, 1)
		} else {
			book.Limit(agents.Order{Side: side, Price: price, Size: 1, Kind: agents.PostOnly})
		}
	}
	return 0 // no market order
}

func main() { agents.Main(agents.Func(quote)) }
