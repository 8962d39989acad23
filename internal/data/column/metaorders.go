package column

import (
	"cmp"
	"errors"
	"slices"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Start is the tick of a lane's first chance to trade.
func Start(orders *pb.MetaOrders, lane int) int {
	if len(orders.GetStart()) == 0 {
		return 1
	}
	return int(orders.GetStart()[lane])
}

// Ordered is the volume that a lane's meta-order asks for.
func Ordered(orders *pb.MetaOrders, lane int) float64 {
	if len(orders.GetDuration()) == 0 {
		return orders.GetSize()
	}
	return orders.GetRate()[lane] * float64(orders.GetDuration()[lane])
}

// CheckMetaOrders reports meta-orders that are not one for each lane, within episodes of that many ticks.
func CheckMetaOrders(orders *pb.MetaOrders, lanes int, ticks uint32) error {
	starts := orders.GetStart()
	switch hasSize := orders.GetSize() > 0 && len(orders.GetDuration()) == 0; {
	case !hasSize && len(orders.GetDuration()) != lanes:
		return errors.New("the meta-orders have neither a size nor a duration in each lane")
	case len(starts) > 0 && (len(starts) != lanes || slices.Min(starts) < 1 || slices.Max(starts) > ticks):
		return errors.New("the meta-orders do not start within the episode in each lane")
	}
	return cmp.Or(CheckNumbers("the meta-orders' rate", orders.GetRate(), lanes), CheckBits("the meta-orders' side", orders.GetBuy(), lanes))
}
