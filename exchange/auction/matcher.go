package auction

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/impactsim/impactsim/exchange/internal/market"
	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

type matcher struct {
	market *market.Market
	maker  Clearer
	// Traders read the last tick's net volume while this tick's is summed, so two take turns.
	nets [2][]float64
}

func (mechanism) NewMatcher(m *market.Market) (market.Matcher, error) {
	maker, ok := m.Maker.(Clearer)
	if !ok {
		return nil, errors.New("it does not clear, as a maker must in the batch mechanism")
	}
	return &matcher{market: m, maker: maker, nets: [2][]float64{make([]float64, m.Lanes), make([]float64, m.Lanes)}}, nil
}

func (m *matcher) Match(ctx context.Context, request *pb.TradeRequest) (*pb.MarketTick, error) {
	net := m.nets[request.GetTick()%2]
	clear(net)
	result := &pb.MarketTick{Trades: &pb.Trades{Volume: net}}
	for _, p := range m.market.Participants() {
		orders, err := p.Orders(ctx, request)
		if err != nil {
			return nil, p.Blame(err)
		}
		volumes, err := column.VolumeOrders(orders, m.market.Lanes, p.MaxOrder())
		if err != nil {
			return nil, p.Blame(err)
		}
		if len(volumes) == 0 {
			continue
		}
		floats.Add(net, volumes)
		if p != m.market.Noise {
			result.Fills = append(result.Fills, &pb.Fills{Account: p.Account, Volume: volumes})
		}
	}
	return result, m.Reprice(ctx, request.GetTick(), request.GetFundamental(), result)
}

func (m *matcher) Reprice(ctx context.Context, tick uint32, fundamental []float64, recorded *pb.MarketTick) error {
	clearing, err := m.maker.Clear(ctx, &pb.ClearRequest{
		Tick: tick, Volume: recorded.GetTrades().GetVolume(), PreviousFundamental: m.market.PreviousFundamental(tick, fundamental),
	})
	if err == nil {
		err = cmp.Or(column.CheckNumbers("price", clearing.GetPrice(), m.market.Lanes), column.CheckOptional("rate", clearing.GetRate(), m.market.Lanes))
	}
	recorded.Trades.Price, recorded.RateEstimate = clearing.GetPrice(), clearing.GetRate()
	return m.market.BlameMaker(err)
}
