package impactsimv1_test

import (
	"encoding/binary"
	"fmt"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// Read each lane's trade from one tick of the sequential mechanism.
func Example() {
	tick := &pb.Tick{
		Fundamental: []float64{10, 20},
		Market: &pb.MarketTick{
			Quotes: &pb.Quotes{Bid: []float64{-0.5, 0}, Ask: []float64{0, 0.5}, Level: []byte{1, 0, 0, 0}},
			Trades: &pb.Trades{Buy: []byte{0b01}},
		},
	}
	quotes, trades := tick.GetMarket().GetQuotes(), tick.GetMarket().GetTrades()
	for lane, fundamental := range tick.GetFundamental() {
		level := binary.LittleEndian.Uint16(quotes.GetLevel()[2*lane:])
		if trades.GetBuy()[lane/8]>>(lane%8)&1 == 1 {
			fmt.Println("bought at", fundamental+quotes.GetAsk()[level])
		} else {
			fmt.Println("sold at", fundamental+quotes.GetBid()[level])
		}
	}
	// Output:
	// bought at 10.5
	// sold at 19.5
}
