package exchange

import (
	"cmp"
	"context"

	"github.com/impactsim/impactsim/internal/data/column"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// auction is the batch mechanism: every order is filled, at one price that the maker sets from the
// net volume alone.
type auction struct {
	// Traders read the last tick's net volume while this tick's is summed, so two take turns.
	nets [2][]float64
}

func (a *auction) trade(ctx context.Context, m *market, view *pb.TradeRequest) (*pb.MarketTick, error) {
	turn := &a.nets[view.GetTick()%2]
	if *turn == nil {
		*turn = make([]float64, m.lanes)
	}
	net, result := *turn, &pb.MarketTick{}
	clear(net)
	for _, d := range append([]*desk{m.noise}, m.traders...) {
		orders, err := d.orders(ctx, view)
		if err != nil {
			return nil, d.blame(err)
		}
		volumes, err := column.VolumeOrders(orders, m.lanes, d.maxOrder())
		if err != nil {
			return nil, d.blame(err)
		}
		for lane, volume := range volumes {
			net[lane] += volume
		}
		if len(volumes) > 0 && d != m.noise {
			result.Fills = append(result.Fills, &pb.Fills{Account: d.account, Volume: volumes})
		}
	}

	clearing, err := m.maker.Clear(ctx, &pb.ClearRequest{Tick: view.GetTick(), Volume: net})
	if err == nil {
		err = cmp.Or(column.CheckNumbers("price", clearing.GetPrice(), m.lanes), column.CheckOptional("rate", clearing.GetRate(), m.lanes))
	}
	if err != nil {
		return nil, m.blameMaker(err)
	}
	result.Trades, result.RateEstimate = &pb.Trades{Volume: net, Price: clearing.GetPrice()}, clearing.GetRate()
	return result, nil
}
