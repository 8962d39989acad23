// Package agents holds the built-in traders: the noise traders and the meta-order executor.
// Neither watches the market, so both give their orders for many ticks at once.
package agents

import (
	"fmt"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// maxBlockOrders bounds what one request can make a trader allocate.
const maxBlockOrders = 1 << 24

// orderBlock answers a request one tick at a time.
func orderBlock(request *pb.OrderRequest, lanes int, ordersAt func(tick int) *pb.Orders) (*pb.OrderBlock, error) {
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
