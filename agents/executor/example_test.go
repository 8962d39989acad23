package executor_test

import (
	"fmt"

	"github.com/impactsim/impactsim/agents/executor"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func Example() {
	schedule := &pb.ExecutorSpec{Schedule: pb.Schedule_SCHEDULE_FRONT_LOADED}
	const meanRate, duration = 2, 4
	fmt.Println(executor.RateAt(schedule, meanRate, duration, 1), executor.RateAt(schedule, meanRate, duration, 4))
	// Output: 3.5 0.5
}
