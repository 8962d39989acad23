package recorder

import (
	"github.com/impactsim/impactsim/internal/data/sums"
	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// addBook averages what only a book has.
func (a *averages) addBook(end *pb.BatchEnd) {
	book := end.GetBook()
	a.sums.CoMoments[sums.BookSpread] = stats.CoMomentsOf([][]float64{
		sums.SpreadSum:   byLane(len(a.at.sides), func(lane int) float64 { return book.GetSpread()[lane] }),
		sums.SpreadTicks: byLane(len(a.at.sides), func(lane int) float64 { return book.GetTwoSided()[lane] }),
	})
	for _, level := range book.GetDepth() {
		a.add(sums.BookDepth, stats.Of(level.GetUnits()))
	}
	a.add(sums.BookEvents, stats.Of(book.GetEvents()))
	a.add(sums.TwinEvents, stats.Of(book.GetTwinEvents()))
	a.add(sums.TwinTrades, stats.Of(book.GetTwinTrades()))
	for i, account := range end.GetAccounts() {
		own := account.GetBook()
		a.add(sums.Fees, stats.Of(own.GetFees()))
		a.add(sums.Rejections, stats.Of(own.GetRejections()))
		a.sums.CoMoments[sums.UnitsOf(i)] = stats.CoMomentsOf([][]float64{
			sums.UnitsRested: byLane(len(a.at.sides), func(lane int) float64 { return own.GetRested()[lane] }),
			sums.UnitsMade:   byLane(len(a.at.sides), func(lane int) float64 { return own.GetMade()[lane] }),
			sums.UnitsTraded: byLane(len(a.at.sides), func(lane int) float64 { return own.GetMade()[lane] + own.GetTaken()[lane] }),
		})
	}
}
