package sequential_test

import (
	"fmt"

	"github.com/impactsim/impactsim/exchange/sequential"
)

func Example() {
	fmt.Printf("%03b\n", sequential.New().Orders([]float64{1, 0, -1}).GetSell()) // a bit for each lane
	// Output: [100]
}
