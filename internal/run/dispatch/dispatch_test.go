package dispatch

import (
	"context"
	"fmt"
	"io"
	"testing"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func TestFailuresAreCountedByCauseAndNotByWording(t *testing.T) {
	for want, roles := range map[int][]string{3: {"maker"}, 5: {"maker", "noise"}} {
		attempts := 0
		work := Work{Batches: 1, Collector: NewCollector(Collection{}), Log: io.Discard, Job: func(uint64) *pb.RunBatch {
			return &pb.RunBatch{Recorder: &pb.OpenRecorder{}}
		}}
		err := work.Run(t.Context(), Limited(1, func(context.Context, *pb.RunBatch) error {
			attempts++
			err := fmt.Errorf("tick %d: lost", attempts)
			return &Setback{Cause: Cause{roles[attempts%len(roles)], pb.FailureKind_FAILURE_KIND_LOST}, Brief: err.Error(), Err: err}
		}))
		if err == nil || attempts != want {
			t.Errorf("%v: %d attempts, want %d: %v", roles, attempts, want, err)
		}
	}
}
