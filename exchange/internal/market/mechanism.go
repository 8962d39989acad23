// Package market is what the exchange and its mechanisms share: the participants of one market,
// the ledger, and what a mechanism must provide.
package market

import (
	"context"
	"math"

	"github.com/impactsim/impactsim/internal/numeric/stats"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Mechanism is a way of turning orders into trades. It alone knows which fields of a tick it uses.
type Mechanism interface {
	// Name is its value of the key market.mechanism.
	Name() string
	// TradesUnits reports whether orders are of whole units. A rate up to 1 is then the chance of
	// one unit at a tick, and otherwise it is the order's volume.
	TradesUnits() bool
	// KeepsOrders reports whether orders rest from tick to tick, in a book. Its matcher is then a
	// [Keeper], and any number of units may trade at a tick.
	KeepsOrders() bool

	// NewMatcher refuses a market whose maker does not speak this mechanism.
	NewMatcher(m *Market) (Matcher, error)
	// NewSettlement books into a ledger that is at zero.
	NewSettlement(ledger *Ledger) Settlement

	// CheckTick reports a tick that is not this mechanism's, in that many lanes.
	CheckTick(tick *pb.MarketTick, lanes int) error
	// CheckTrades does the same for the public part of a tick.
	CheckTrades(trades *pb.Trades, lanes int) error

	// NewView and NewTally read ticks that have been checked.
	NewView(lanes int) View
	NewTally(lanes int) Tally

	// NetVolumes writes the net volume that the traders bought in each lane.
	NetVolumes(volumes []float64, trades *pb.Trades)
	// Orders is the message for a volume in each lane. What is not allowed is left for the matcher to name.
	Orders(volumes []float64) *pb.Orders
	// Recall works out a trader's previous tick from the request for the next.
	Recall(request *pb.TradeRequest, previous TraderTick)
}

// Matcher runs one market. A tick that it returns is valid until its next call.
type Matcher interface {
	// Match asks the maker and the traders, and trades one tick.
	Match(ctx context.Context, request *pb.TradeRequest) (*pb.MarketTick, error)
	// Reprice replaces the prices of a recorded tick by those of the market's maker.
	Reprice(ctx context.Context, tick uint32, fundamental []float64, recorded *pb.MarketTick) error
}

// Keeper is a matcher whose market has a state of its own, and which keeps its own accounts.
type Keeper interface {
	// Open prepares the market, once it has its traders. A twin starts as a copy of like, which is otherwise nil.
	Open(ctx context.Context, like Keeper) (*pb.BookStart, error)
	// Show adds to a request what one participant sees. It is valid until the next call.
	Show(p *Participant, request *pb.TradeRequest)
	// Close completes the end record: first the market, and then its twin.
	Close(end *pb.BatchEnd, isTwin bool)
}

// Settlement books a market's trades, tick by tick.
type Settlement interface {
	Settle(tick *pb.MarketTick, fundamental []float64)
	// Close completes the ledger after the last tick.
	Close()
}

// View reads a tick's trades. Prices are offsets from the fundamental, except in a Trade.
// A slice that it returns is valid until its next call, so it serves one goroutine.
type View interface {
	// Price is that of one lane, and Prices writes every lane's.
	Price(tick *pb.MarketTick, lane int) float64
	Prices(prices []float64, tick *pb.MarketTick)
	// Survey is Prices, and in the same pass takes the moments over the lanes of the spread and of
	// the maker's estimate of the rate. What the tick does not have has a count of 0.
	Survey(prices []float64, tick *pb.MarketTick) (spread, estimate stats.Moments)
	// Estimates are each lane's estimate of the rate, or nil if the maker has none.
	Estimates(tick *pb.MarketTick) []float64
	// Spreads are each lane's ask less its bid, or nil if there are no quotes. It is NaN where a side of a book is empty.
	Spreads(tick *pb.MarketTick) []float64
	// Fills lists, ascending, the lanes in which one trader may have traded, with what it bought there.
	Fills(tick *pb.MarketTick, fills *pb.Fills) (lanes []int32, bought, prices []float64)
	// Trade is all that happened in one lane.
	Trade(tick *pb.MarketTick, fundamental []float64, lane int) Trade
}

// Tally adds up each lane's public order flow.
type Tally interface {
	Add(trades *pb.Trades)
	// Totals are the net volume bought so far, and the volume without its sign.
	Totals() (net, gross []float64)
}

// Trade is one lane's part of a tick. Prices include the fundamental. What does not apply is NaN.
type Trade struct {
	Bid, Ask, Price float64
	Volume          float64 // the net volume that the traders bought
	Executed        float64 // the executor's part of it
	RateEstimate    float64 // the maker's, after this trade
	Account         int     // who traded; -1 if that was not one trader
}

// NoTrade has no numbers.
func NoTrade() Trade {
	none := math.NaN()
	return Trade{none, none, none, none, none, none, -1}
}

// TraderTick is one tick as a trader knows it, in a column for each field.
type TraderTick struct {
	// What it saw and did. Prices include the fundamental.
	Fundamental, Bid, Ask, Ordered []float64
	// What came of it, which Recall writes: the public trade, and what it bought at that price.
	Price, Volume, Filled []float64
}
