package tape

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// narrow returns a record cut down to its first lanes.
func narrow(record *pb.TapeRecord, lanes int) *pb.TapeRecord {
	switch body := record.GetRecord().(type) {
	case *pb.TapeRecord_Start:
		start := proto.CloneOf(body.Start)
		start.Episodes.Lanes = uint32(lanes)
		orders := start.GetMetaOrders()
		orders.Buy, orders.Rate, orders.Duration = headBits(orders.GetBuy(), lanes), head(orders.GetRate(), lanes), head(orders.GetDuration(), lanes)
		return &pb.TapeRecord{Record: &pb.TapeRecord_Start{Start: start}}
	case *pb.TapeRecord_Tick:
		return &pb.TapeRecord{Record: &pb.TapeRecord_Tick{Tick: &pb.Tick{
			Tick:        body.Tick.GetTick(),
			Fundamental: body.Tick.GetFundamental()[:lanes],
			Market:      narrowMarket(body.Tick.GetMarket(), lanes),
			Twin:        narrowMarket(body.Tick.GetTwin(), lanes),
		}}}
	default:
		end := &pb.BatchEnd{Fundamental: record.GetEnd().GetFundamental()[:lanes]}
		for _, account := range record.GetEnd().GetAccounts() {
			end.Accounts = append(end.Accounts, &pb.Account{
				Name:     account.GetName(),
				Cash:     account.GetCash()[:lanes],
				Position: account.GetPosition()[:lanes],
				Fills:    account.GetFills()[:lanes],
			})
		}
		return &pb.TapeRecord{Record: &pb.TapeRecord_End{End: end}}
	}
}

// head and headBits leave an empty column empty.
func head[T any](values []T, lanes int) []T { return values[:min(lanes, len(values))] }

func headBits(bits []byte, lanes int) []byte {
	if len(bits) == 0 {
		return nil
	}
	return column.Head(bits, lanes)
}

func narrowMarket(market *pb.MarketTick, lanes int) *pb.MarketTick {
	if market == nil {
		return nil
	}
	trades := market.GetTrades()
	narrowed := &pb.MarketTick{
		Quotes:       narrowQuotes(market.GetQuotes(), lanes),
		Trades:       &pb.Trades{Buy: headBits(trades.GetBuy(), lanes), Volume: head(trades.GetVolume(), lanes), Price: head(trades.GetPrice(), lanes)},
		RateEstimate: head(market.GetRateEstimate(), lanes),
	}
	for _, fills := range market.GetFills() {
		narrowed.Fills = append(narrowed.Fills,
			&pb.Fills{Account: fills.GetAccount(), Filled: headBits(fills.GetFilled(), lanes), Volume: head(fills.GetVolume(), lanes)})
	}
	return narrowed
}

// narrowQuotes drops the rows that only other lanes use.
func narrowQuotes(quotes *pb.Quotes, lanes int) *pb.Quotes {
	if quotes == nil {
		return nil
	}
	levels := slices.Clone(column.Levels(quotes.GetLevel())[:lanes])
	used := slices.Compact(slices.Sorted(slices.Values(levels)))
	for lane, level := range levels {
		row, _ := slices.BinarySearch(used, level)
		levels[lane] = uint16(row)
	}
	rows := func(table []float64) (kept []float64) {
		for _, level := range head(used, len(table)) {
			kept = append(kept, table[level])
		}
		return kept
	}
	return &pb.Quotes{
		Bid: rows(quotes.GetBid()), Ask: rows(quotes.GetAsk()), Level: column.LevelBytes(levels),
		RateAfterSale: rows(quotes.GetRateAfterSale()), RateAfterBuy: rows(quotes.GetRateAfterBuy()),
	}
}
