package realflow

import (
	"context"
	"fmt"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Traders are the noise traders of one batch, who repeat a real tape's orders.
type Traders struct {
	volumes   []float64
	starts    []int // of each lane's window
	ticks     int
	sidesOnly bool
}

// NewTraders gives episode e a window that starts anywhere in stretch e mod the number of stretches.
func NewTraders(open *pb.OpenNoise, volumes []float64) (*Traders, error) {
	episodes, windows := open.GetEpisodes(), open.GetSpec().GetWindows()
	if err := column.CheckLanes(episodes.GetLanes()); err != nil {
		return nil, err
	}
	ticks, stretches := int(open.GetTicks()), int(windows.GetStretches())
	if stretches < 1 || len(volumes)-ticks+1 < stretches {
		return nil, fmt.Errorf("%d orders have no room for %d stretches of windows of %d", len(volumes), stretches, ticks)
	}
	t := &Traders{volumes: volumes, starts: make([]int, episodes.GetLanes()), ticks: ticks, sidesOnly: windows.GetSidesOnly()}
	draws := random.FromKey(open.GetKey())
	for lane := range t.starts {
		episode := episodes.GetFirst() + uint64(lane)
		from, to := stretch(len(volumes), ticks, stretches, int(episode%uint64(stretches)))
		t.starts[lane] = min(from+int(draws.Uniform(episode, 0)*float64(to-from)), to-1)
	}
	return t, nil
}

// Orders returns an order for every lane at each tick asked for.
func (t *Traders) Orders(_ context.Context, request *pb.OrderRequest) (*pb.OrderBlock, error) {
	if last := int(request.GetFirstTick()) + int(request.GetTicks()) - 1; last > t.ticks {
		return nil, fmt.Errorf("asked for tick %d of %d", last, t.ticks)
	}
	lanes := len(t.starts)
	return column.OrderBlock(request, lanes, func(tick int) *pb.Orders {
		volumes := t.volumes[tick-1:]
		if t.sidesOnly {
			buy := column.NewBits(lanes)
			for lane, start := range t.starts {
				if volumes[start] > 0 {
					column.Set(buy, lane)
				}
			}
			return &pb.Orders{Buy: buy, Sell: column.Not(buy, lanes)}
		}
		orders := &pb.Orders{Volume: make([]float64, lanes)}
		for lane, start := range t.starts {
			orders.Volume[lane] = volumes[start]
		}
		return orders
	})
}
