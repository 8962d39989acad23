package noise_test

import (
	"fmt"
	"log"

	"github.com/impactsim/impactsim/agents/noise"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func Example() {
	sum, err := noise.Summed(&pb.NoiseSpec{Kind: pb.NoiseKind_NOISE_KIND_GAUSSIAN, Scale: 2}, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the deviation of 100 ticks of noise is", sum.ScaleAt(100))
	// Output: the deviation of 100 ticks of noise is 20
}
