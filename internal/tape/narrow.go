package tape

import (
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
		start.MetaOrders.Buy = column.Head(start.GetMetaOrders().GetBuy(), lanes)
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

func narrowMarket(market *pb.MarketTick, lanes int) *pb.MarketTick {
	if market == nil {
		return nil
	}
	narrowed := &pb.MarketTick{
		Quotes: narrowQuotes(market.GetQuotes(), lanes),
		Trades: &pb.Trades{Buy: column.Head(market.GetTrades().GetBuy(), lanes)},
	}
	for _, fills := range market.GetFills() {
		narrowed.Fills = append(narrowed.Fills, &pb.Fills{Account: fills.GetAccount(), Filled: column.Head(fills.GetFilled(), lanes)})
	}
	return narrowed
}

// narrowQuotes drops the rows that only other lanes use.
func narrowQuotes(quotes *pb.Quotes, lanes int) *pb.Quotes {
	used := make([]bool, len(quotes.GetBid()))
	for _, level := range quotes.GetLevel()[:lanes] {
		used[level] = true
	}
	narrowed := &pb.Quotes{Level: make([]uint32, lanes)}
	newLevel := make([]uint32, len(used))
	for level := range used {
		if used[level] {
			newLevel[level] = uint32(len(narrowed.Bid))
			narrowed.Bid = append(narrowed.Bid, quotes.Bid[level])
			narrowed.Ask = append(narrowed.Ask, quotes.Ask[level])
		}
	}
	for lane := range narrowed.Level {
		narrowed.Level[lane] = newLevel[quotes.Level[lane]]
	}
	return narrowed
}
