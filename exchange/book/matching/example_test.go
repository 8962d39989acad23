package matching_test

import (
	"fmt"

	"github.com/impactsim/impactsim/exchange/book/matching"
)

func Example() {
	const maker, taker matching.Owner = 1, 2
	book := matching.New(matching.Limits{PerOwner: 100})

	events := book.Submit(nil, matching.Order{Owner: maker, ID: 1, Side: matching.Sell, Price: 101, Size: 5})
	events = book.Submit(events, matching.Order{Owner: maker, ID: 2, Side: matching.Sell, Price: 102, Size: 5, Expiry: 60})
	events = book.Submit(events, matching.Order{Owner: taker, ID: 1, Side: matching.Buy, Type: matching.Market, Size: 7})
	ask, _ := book.Level(matching.Sell, 0)
	events = book.Advance(events, 60)

	for _, event := range events {
		fmt.Println(event)
	}
	fmt.Printf("the best ask before time 60: %+v\n", ask)
	// Output:
	// order 1 of owner 1 rested: sell 5 at 101
	// order 2 of owner 1 rested: sell 5 at 102
	// order 1 of owner 1 traded: sell 5 at 101, with order 1 of owner 2, 0 left
	// order 2 of owner 1 traded: sell 2 at 102, with order 1 of owner 2, 3 left
	// order 2 of owner 1 removed: sell 3 at 102 (expired)
	// the best ask before time 60: {Price:102 Size:3 Orders:1}
}
