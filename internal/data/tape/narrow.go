package tape

import (
	"slices"

	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Narrower cuts one batch's records down to their first lanes.
type Narrower struct {
	lanes   int
	narrows bool
	rows    []uint16 // scratch: where each row of a table of quotes goes
}

// NewNarrower returns a narrower that keeps at most that many lanes.
func NewNarrower(lanes int) *Narrower { return &Narrower{lanes: lanes} }

// Narrow takes the next checked record. What it returns shares that record's columns.
func (n *Narrower) Narrow(record *pb.TapeRecord) *pb.TapeRecord {
	lanes := n.lanes
	if start := record.GetStart(); start != nil {
		n.narrows = lanes < int(start.GetEpisodes().GetLanes())
	}
	if !n.narrows {
		return record
	}
	if tick := record.GetTick(); tick != nil {
		return &pb.TapeRecord{Record: &pb.TapeRecord_Tick{Tick: &pb.Tick{
			Tick: tick.GetTick(), Fundamental: tick.GetFundamental()[:lanes], Market: n.market(tick.GetMarket()), Twin: n.market(tick.GetTwin()),
		}}}
	}
	first := make([]int, lanes)
	for lane := range first {
		first[lane] = lane
	}
	return Pick(record, first)
}

// head and headBits leave an empty column empty.
func head[T any](values []T, lanes int) []T { return values[:min(lanes, len(values))] }

func headBits(bits []byte, lanes int) []byte {
	if len(bits) == 0 {
		return nil
	}
	return column.Head(bits, lanes)
}

func (n *Narrower) market(market *pb.MarketTick) *pb.MarketTick {
	if market == nil {
		return nil
	}
	trades, lanes := market.GetTrades(), n.lanes
	narrowed := &pb.MarketTick{
		Quotes:       n.quotes(market.GetQuotes()),
		Trades:       &pb.Trades{Buy: headBits(trades.GetBuy(), lanes), Volume: head(trades.GetVolume(), lanes), Price: head(trades.GetPrice(), lanes)},
		RateEstimate: head(market.GetRateEstimate(), lanes),
		Book:         narrowBookTick(market.GetBook(), lanes),
	}
	narrowed.Trades.Gross = head(trades.GetGross(), lanes)
	for _, fills := range market.GetFills() {
		narrowed.Fills = append(narrowed.Fills, &pb.Fills{
			Account: fills.GetAccount(), Filled: headBits(fills.GetFilled(), lanes), Volume: head(fills.GetVolume(), lanes), Price: head(fills.GetPrice(), lanes),
		})
	}
	return narrowed
}

// quotes drops the rows that only other lanes use.
func (n *Narrower) quotes(quotes *pb.Quotes) *pb.Quotes {
	if quotes == nil {
		return nil
	}
	moves := slices.Grow(n.rows[:0], len(quotes.GetBid()))[:len(quotes.GetBid())]
	clear(moves)
	levels := slices.Clone(column.Levels(quotes.GetLevel())[:n.lanes])
	for _, level := range levels {
		moves[level] = 1
	}
	var used []int
	for row, isUsed := range moves {
		if isUsed != 0 {
			moves[row], used = uint16(len(used)), append(used, row)
		}
	}
	for lane, level := range levels {
		levels[lane] = moves[level]
	}
	n.rows = moves
	rows := func(table []float64) []float64 {
		kept := make([]float64, min(len(used), len(table)))
		for i := range kept {
			kept[i] = table[used[i]]
		}
		return kept
	}
	return &pb.Quotes{
		Bid: rows(quotes.GetBid()), Ask: rows(quotes.GetAsk()), Level: column.LevelBytes(levels),
		RateAfterSale: rows(quotes.GetRateAfterSale()), RateAfterBuy: rows(quotes.GetRateAfterBuy()),
	}
}
