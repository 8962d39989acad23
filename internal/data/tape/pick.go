package tape

import (
	"slices"

	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Pick returns a checked record for some of its lanes. It shares that record's tables of quotes.
func Pick(record *pb.TapeRecord, lanes []int) *pb.TapeRecord {
	switch body := record.GetRecord().(type) {
	case *pb.TapeRecord_Start:
		start := body.Start
		picked := &pb.BatchStart{
			Batch: start.GetBatch(), Episodes: &pb.Episodes{First: start.GetEpisodes().GetFirst(), Lanes: uint32(len(lanes))}, Ticks: start.GetTicks(),
			Twin: start.GetTwin(), OpeningPrice: start.GetOpeningPrice(), Theta: start.GetTheta(), Mechanism: start.GetMechanism(),
			Accounts: slices.Clone(start.GetAccounts()), MetaOrders: pickMetaOrders(start.GetMetaOrders(), lanes), Book: pickBookStart(start.GetBook(), lanes),
		}
		for _, r := range start.GetRivals() {
			picked.Rivals = append(picked.Rivals, &pb.Rival{Account: r.GetAccount(), MetaOrders: pickMetaOrders(r.GetMetaOrders(), lanes), Reverses: r.GetReverses()})
		}
		return &pb.TapeRecord{Record: &pb.TapeRecord_Start{Start: picked}}
	case *pb.TapeRecord_Tick:
		return &pb.TapeRecord{Record: &pb.TapeRecord_Tick{Tick: &pb.Tick{
			Tick: body.Tick.GetTick(), Fundamental: pick(body.Tick.GetFundamental(), lanes),
			Market: pickMarket(body.Tick.GetMarket(), lanes), Twin: pickMarket(body.Tick.GetTwin(), lanes),
		}}}
	default:
		end := &pb.BatchEnd{Fundamental: pick(record.GetEnd().GetFundamental(), lanes), Book: pickBookEnd(record.GetEnd().GetBook(), lanes)}
		for _, a := range record.GetEnd().GetAccounts() {
			end.Accounts = append(end.Accounts, &pb.Account{
				Name: a.GetName(), Cash: pick(a.GetCash(), lanes), Position: pick(a.GetPosition(), lanes), Fills: pick(a.GetFills(), lanes),
				Book: pickBookAccount(a.GetBook(), lanes),
			})
		}
		return &pb.TapeRecord{Record: &pb.TapeRecord_End{End: end}}
	}
}

func pickMetaOrders(orders *pb.MetaOrders, lanes []int) *pb.MetaOrders {
	return &pb.MetaOrders{
		Buy: pickBits(orders.GetBuy(), lanes), Rate: pick(orders.GetRate(), lanes), Duration: pick(orders.GetDuration(), lanes),
		Size: orders.GetSize(), Start: pick(orders.GetStart(), lanes),
	}
}

func pickMarket(market *pb.MarketTick, lanes []int) *pb.MarketTick {
	if market == nil {
		return nil
	}
	trades := market.GetTrades()
	picked := &pb.MarketTick{
		Trades:       &pb.Trades{Buy: pickBits(trades.GetBuy(), lanes), Volume: pick(trades.GetVolume(), lanes), Price: pick(trades.GetPrice(), lanes)},
		RateEstimate: pick(market.GetRateEstimate(), lanes),
		Book:         pickBookTick(market.GetBook(), lanes),
	}
	picked.Trades.Gross = pick(trades.GetGross(), lanes)
	if q := market.GetQuotes(); q != nil {
		picked.Quotes = &pb.Quotes{
			Bid: q.GetBid(), Ask: q.GetAsk(), RateAfterSale: q.GetRateAfterSale(), RateAfterBuy: q.GetRateAfterBuy(),
			Level: column.LevelBytes(pick(column.Levels(q.GetLevel()), lanes)),
		}
	}
	for _, f := range market.GetFills() {
		picked.Fills = append(picked.Fills, &pb.Fills{
			Account: f.GetAccount(), Filled: pickBits(f.GetFilled(), lanes), Volume: pick(f.GetVolume(), lanes), Price: pick(f.GetPrice(), lanes),
		})
	}
	return picked
}

// pick and pickBits leave an empty column empty.
func pick[T any](values []T, lanes []int) []T {
	if len(values) == 0 {
		return nil
	}
	picked := make([]T, len(lanes))
	for i, lane := range lanes {
		picked[i] = values[lane]
	}
	return picked
}

func pickBits(bits []byte, lanes []int) []byte {
	if len(bits) == 0 {
		return nil
	}
	picked := column.NewBits(len(lanes))
	for i, lane := range lanes {
		picked[i>>3] |= byte(column.Bit(bits, lane)) << (i & 7)
	}
	return picked
}
