package spec_test

import (
	"fmt"
	"log"

	"github.com/impactsim/impactsim/experiment/spec"
)

func Example() {
	e, err := spec.Parse([]byte("{episodes: 50_000, maker: {prior: cutoff}}"))
	if err != nil {
		log.Fatal(err)
	}
	filled := spec.Fill(e, nil)
	fmt.Println(filled.Maker.Cutoff, filled.Batches(), filled.Job(3).GetEpisodes().GetLanes())
	// Output: 0.1 4 848
}
