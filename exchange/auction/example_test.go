package auction_test

import (
	"fmt"

	"github.com/impactsim/impactsim/exchange/auction"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func Example() {
	fmt.Println(auction.New().CheckTrades(&pb.Trades{Volume: []float64{1, 2}, Price: []float64{0.5}}, 2))
	// Output: price has 1 values, not 2
}
