package strategy_test

import (
	"context"
	"fmt"
	"log"

	"github.com/impactsim/impactsim/agents/strategy"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func Example() {
	trader, err := strategy.New(&pb.OpenTrader{
		Kind: "contrarian", Mechanism: pb.Mechanism_MECHANISM_BATCH, Setup: &pb.AgentSetup{Episodes: &pb.Episodes{Lanes: 2}, Params: `{"rate": 3}`},
	})
	if err != nil {
		log.Fatal(err)
	}
	orders, err := trader.Trade(context.Background(), &pb.TradeRequest{Tick: 2, Previous: &pb.Trades{Volume: []float64{5, -1}, Price: []float64{0, 0}}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(orders.GetVolume())
	// Output: [-3 3]
}
