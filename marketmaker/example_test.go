package marketmaker_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"log"

	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// A maker with a flat prior prices a flow of two buys and a sale.
func Example() {
	beliefs := &pb.MakerSpec{Kind: pb.MakerKind_MAKER_KIND_BAYES, Prior: pb.Prior_PRIOR_FLAT, ProbBuy: 0.5, Theta: 1}
	maker, err := marketmaker.NewQuoter(beliefs, 1)
	if err != nil {
		log.Fatal(err)
	}
	request := &pb.QuoteRequest{}
	for _, bought := range []byte{1, 1, 0} { // a bit for each lane
		request.Tick++
		quotes, err := maker.Quote(context.Background(), request)
		if err != nil {
			log.Fatal(err)
		}
		row := binary.LittleEndian.Uint16(quotes.GetLevel()) // that of lane 0
		fmt.Printf("bid %.3f, ask %.3f\n", quotes.GetBid()[row], quotes.GetAsk()[row])
		request.Previous = &pb.Trades{Buy: []byte{bought}}
	}
	// Output:
	// bid -0.500, ask 0.500
	// bid 0.000, ask 0.750
	// bid 0.375, ask 0.875
}

func ExampleNewBelief() {
	belief, err := marketmaker.NewBelief(&pb.MakerSpec{Kind: pb.MakerKind_MAKER_KIND_BAYES, Prior: pb.Prior_PRIOR_FLAT, ProbBuy: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("after 55 buys in 100 trades, the expected side is %.2f\n", belief.Side(100, 55))
	// Output: after 55 buys in 100 trades, the expected side is 0.68
}
