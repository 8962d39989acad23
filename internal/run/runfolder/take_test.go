package runfolder

import (
	"context"
	"errors"
	"maps"
	"testing"
	"time"
)

func TestAKillAtAnyStepOfAResumedSweepIsResumed(t *testing.T) {
	const point = Points + "/1/"
	old := files{Experiment: mark + "old", Sweep: "old", Summary: "old", point + Experiment: mark, point + Summary: "kept", point + "tape/batch-000000.pb.zst": "kept", "notes": "mine"}
	fresh := files{Experiment: mark + "new", Report: "new", Summary: "new"}
	want := maps.Clone(old)
	maps.Copy(want, fresh)
	delete(want, Sweep)
	for step, killed := 0, true; killed; step++ {
		dir := old.create(t)
		extend := func() {
			folder, err := Run.Take(dir, false, true)
			if err != nil {
				t.Fatalf("step %d: %v", step, err)
			}
			defer folder.Release()
			if err := errors.Join(folder.Reopen(false), fresh.write(folder.Dir), folder.Finish(t.Context(), files{}.write)); err != nil {
				t.Fatalf("step %d: %v", step, err)
			}
		}
		if killed = killedAt(step, extend); killed {
			extend()
		}
		want.check(t, dir)
	}
}

func TestCtrlCDoesNotWaitForASlowReport(t *testing.T) {
	before := files{Experiment: mark, Summary: "old"}
	dir := before.create(t)
	folder, err := Run.Take(dir, true, false)
	if err != nil {
		t.Fatal(err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	written := make(chan struct{})
	if err := folder.Finish(ctx, func(string) error { interrupt(); <-written; return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("it gave %v", err)
	}
	folder.Release()
	if _, err := Lock(dir); err == nil {
		t.Error("the folder is free while the report is still being written")
	}
	close(written)
	unlock, err := Lock(dir)
	for ; err != nil; unlock, err = Lock(dir) {
		time.Sleep(time.Millisecond)
	}
	unlock()
	before.check(t, dir)
}
