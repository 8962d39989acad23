package column

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/impactsim/impactsim/internal/numeric/kernel"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// maxBlockOrders bounds what one request can make a trader allocate.
const maxBlockOrders = 1 << 22

// OrderBlock answers a request one tick at a time.
func OrderBlock(request *pb.OrderRequest, lanes int, ordersAt func(tick int) *pb.Orders) (*pb.OrderBlock, error) {
	first, ticks := int(request.GetFirstTick()), int(request.GetTicks())
	if first < 1 || ticks > maxBlockOrders/lanes {
		return nil, fmt.Errorf("cannot give orders for %d ticks from tick %d", ticks, first)
	}
	block := &pb.OrderBlock{Ticks: make([]*pb.Orders, ticks)}
	for i := range block.Ticks {
		block.Ticks[i] = ordersAt(first + i)
	}
	return block, nil
}

func hasBits(orders *pb.Orders) bool { return len(orders.GetBuy())+len(orders.GetSell()) > 0 }

func checkOrders(orders *pb.Orders, lanes int) error {
	switch volume := orders.GetVolume(); {
	case !hasBits(orders) && len(volume) != 0 && len(volume) != lanes:
		return fmt.Errorf("sent orders for %d lanes, not %d", len(volume), lanes)
	case !hasBits(orders):
		return CheckOptional("volume", volume, lanes)
	case len(volume) > 0:
		return errors.New("sent orders both as bits and as volumes")
	}
	if err := cmp.Or(CheckBits("buy", orders.GetBuy(), lanes), CheckBits("sell", orders.GetSell(), lanes)); err != nil {
		return err
	}
	for lane := range SetLanes(Both(orders.GetBuy(), orders.GetSell())) {
		return fmt.Errorf("lane %d both buys and sells", lane)
	}
	return nil
}

// UnitOrders checks orders for the sequential mechanism, and returns them as bits, or nil for none.
func UnitOrders(orders *pb.Orders, lanes int) (buy, sell []byte, err error) {
	if err := checkOrders(orders, lanes); err != nil {
		return nil, nil, err
	}
	if hasBits(orders) {
		return orders.GetBuy(), orders.GetSell(), nil
	}
	if len(orders.GetVolume()) == 0 {
		return nil, nil, nil
	}
	buy, sell = NewBits(lanes), NewBits(lanes)
	for lane, volume := range orders.GetVolume() {
		if volume*volume*volume != volume {
			return nil, nil, fmt.Errorf("ordered %g in lane %d, but the sequential mechanism takes only -1, 0 or 1", volume, lane)
		}
		// No branch on the side, which would be mispredicted in every other lane.
		code := byte(int(volume) + 1)
		buy[lane>>3] |= code >> 1 << (lane & 7)
		sell[lane>>3] |= (2 - code) >> 1 << (lane & 7)
	}
	return buy, sell, nil
}

// VolumeOrders checks orders for the batch mechanism, and returns them as volumes, or nil for none.
func VolumeOrders(orders *pb.Orders, lanes int, maxOrder float64) ([]float64, error) {
	if err := checkOrders(orders, lanes); err != nil {
		return nil, err
	}
	volumes := orders.GetVolume()
	if hasBits(orders) {
		volumes = make([]float64, lanes)
		for lane := range volumes {
			volumes[lane] = float64(Bit(orders.GetBuy(), lane)) - float64(Bit(orders.GetSell(), lane))
		}
	}
	if kernel.AllWithin(volumes, maxOrder) {
		return volumes, nil
	}
	for lane, volume := range volumes {
		if math.Abs(volume) > maxOrder {
			return nil, fmt.Errorf("ordered %g in lane %d, which is over its max_order of %g", volume, lane, maxOrder)
		}
	}
	return volumes, nil
}
