package roles

import (
	"bytes"
	"context"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/kernel"
	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/plugin"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Most of what the built-in maker says follows from the trades, so it is not passed on. A lane's level
// mostly rises by one with each buy. And an auction's prices, which the maker gives the exchange to
// trade at, cost the recorder less to work out again than to receive.

// participantsOf leaves nothing to be derived where builds may differ, since their results might.
func participantsOf(ctx context.Context, conn *bus.Conn) exchange.Participants {
	if conn.AllowsMixing(ctx) {
		return Remote{conn}
	}
	return &terseRemote{Remote: Remote{conn}}
}

// expectedLevels are what both ends of a session take the next quotes' levels to be.
type expectedLevels []byte

func (e expectedLevels) advance(trades *pb.Trades) {
	if levels := column.Levels(e); len(trades.GetBuy()) == (len(levels)+7)/8 {
		kernel.AddBits(levels, trades.GetBuy())
	}
}

// omit returns the quotes to send.
func (e *expectedLevels) omit(q *pb.Quotes) *pb.Quotes {
	if q == nil || !bytes.Equal(*e, q.GetLevel()) {
		*e = append((*e)[:0], q.GetLevel()...)
		return q
	}
	return &pb.Quotes{Bid: q.GetBid(), Ask: q.GetAsk(), RateAfterSale: q.GetRateAfterSale(), RateAfterBuy: q.GetRateAfterBuy()}
}

func (e *expectedLevels) restore(q *pb.Quotes) {
	if len(q.GetLevel()) > 0 {
		*e = append((*e)[:0], q.GetLevel()...)
	}
	if q != nil {
		q.Level = *e
	}
}

func serveMaker(ctx context.Context, open *pb.OpenMaker) (bus.Handler, *pb.Reply, error) {
	answer, opened, err := plugin.ServeMaker(Local{}.OpenMaker(ctx, nil, open))
	var levels expectedLevels
	return func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
		reply, err := answer(ctx, request)
		if quotes := reply.GetQuotes(); quotes != nil && open.GetOmitsLevels() {
			levels.advance(request.GetQuote().GetPrevious())
			reply.Body = &pb.Reply_Quotes{Quotes: levels.omit(quotes)}
		}
		return reply, err
	}, opened, err
}

// terseRemote serves one batch, whose makers are opened before its recorder.
type terseRemote struct {
	Remote
	cheapMaker *pb.OpenMaker // nil unless it is built in and keeps only a sum for each lane
	hasCleared bool
}

func (r *terseRemote) OpenMaker(ctx context.Context, seat *pb.Seat, open *pb.OpenMaker) (exchange.Maker, error) {
	if seat != nil {
		return r.Remote.OpenMaker(ctx, seat, open)
	}
	open.OmitsLevels = true
	if open.GetSpec().GetMemory() == 0 && marketmaker.StateBytes(open.GetSpec()) == 0 {
		r.cheapMaker, open.OmitsRate = open, true
	}
	maker, err := r.openMaker(ctx, nil, open)
	return &terseMaker{remoteMaker: maker, hasCleared: &r.hasCleared}, err
}

type terseMaker struct {
	remoteMaker
	levels     expectedLevels
	hasCleared *bool
}

func (m *terseMaker) Quote(ctx context.Context, request *pb.QuoteRequest) (*pb.Quotes, error) {
	quotes, err := m.remoteMaker.Quote(ctx, request)
	m.levels.advance(request.GetPrevious())
	m.levels.restore(quotes)
	return quotes, err
}

func (m *terseMaker) Clear(ctx context.Context, request *pb.ClearRequest) (*pb.Clearing, error) {
	*m.hasCleared = true
	return m.remoteMaker.Clear(ctx, request)
}

func (r *terseRemote) OpenRecorder(ctx context.Context, open *pb.OpenRecorder) (exchange.Feed, error) {
	open.Clearer = r.cheapMaker
	feed, err := r.Remote.OpenRecorder(ctx, open)
	return &terseFeed{Feed: feed, of: r}, err
}

func marketsOf(record *pb.TapeRecord) []*pb.MarketTick {
	switch tick := record.GetTick(); {
	case tick.GetMarket() == nil:
		return nil
	case tick.GetTwin() == nil:
		return []*pb.MarketTick{tick.GetMarket()}
	default:
		return []*pb.MarketTick{tick.GetMarket(), tick.GetTwin()}
	}
}

type terseFeed struct {
	exchange.Feed
	of     *terseRemote
	levels [2]expectedLevels
}

func (f *terseFeed) Record(ctx context.Context, record *pb.TapeRecord) error {
	for i, market := range marketsOf(record) {
		quotes, trades := market.GetQuotes(), market.GetTrades()
		defer func() { market.Quotes, market.Trades = quotes, trades }()
		market.Quotes = f.levels[i].omit(quotes)
		f.levels[i].advance(trades)
		if f.of.cheapMaker != nil && f.of.hasCleared {
			market.Trades = &pb.Trades{Volume: trades.GetVolume()}
		}
	}
	return f.Feed.Record(ctx, record)
}

// derivingFeed undoes a terseFeed.
type derivingFeed struct {
	exchange.Feed
	open     *pb.OpenMaker
	levels   [2]expectedLevels
	clearers [2]*marketmaker.Clearer
}

func (f *derivingFeed) Record(ctx context.Context, record *pb.TapeRecord) error {
	for i, market := range marketsOf(record) {
		trades := market.GetTrades()
		f.levels[i].restore(market.GetQuotes())
		defer f.levels[i].advance(trades)
		if f.open != nil && len(trades.GetVolume()) > 0 && len(trades.GetPrice()) == 0 {
			clearing, err := f.clear(ctx, i, &pb.ClearRequest{Tick: record.GetTick().GetTick(), Volume: trades.GetVolume()})
			if err != nil {
				return err
			}
			trades.Price, market.RateEstimate = clearing.GetPrice(), clearing.GetRate()
		}
	}
	return f.Feed.Record(ctx, record)
}

func (f *derivingFeed) clear(ctx context.Context, market int, request *pb.ClearRequest) (clearing *pb.Clearing, err error) {
	if f.clearers[market] == nil {
		if f.clearers[market], err = marketmaker.NewClearer(f.open.GetSpec(), int(f.open.GetLanes())); err != nil {
			return nil, err
		}
	}
	return f.clearers[market].Clear(ctx, request)
}
