package result_test

import (
	"fmt"
	"log"

	"github.com/impactsim/impactsim/experiment/result"
)

func Example() {
	r, err := result.Read("../testdata/format1/sequential")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Summary.Episodes, r.Summary.Agents[0].Name)
	// Output: 603 maker
}
