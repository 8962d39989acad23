package roles

import (
	"context"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
	"github.com/impactsim/impactsim/recorder"
)

// RecorderOpener opens a recorder for one batch.
type RecorderOpener func(ctx context.Context, open *pb.OpenRecorder) (exchange.Feed, error)

// broadcastingRecorder also publishes its records for any subscriber.
func broadcastingRecorder(ctx context.Context, conn *bus.Conn, open *pb.OpenRecorder, store recorder.Store) (*recorder.Recorder, error) {
	broadcast, err := conn.Broadcast(ctx, open)
	if err != nil {
		return nil, err
	}
	batch := newRecorder(open, store)
	batch.Tee = broadcast.Record
	return batch, nil
}

// Republish returns the recorders through which a stored tape goes on the bus again: those that are
// there, or else ones in this process. Either kind delivers to the store until ctx ends.
func Republish(ctx context.Context, conn *bus.Conn, run string, store recorder.Store) (open RecorderOpener, remote bool, err error) {
	if remote = conn.Find(ctx, bus.Recorder) == nil; remote {
		_, err = conn.Listen(ctx, bus.RunRole(run), bus.RunReplica, func(_ context.Context, request *pb.Request) (bus.Handler, *pb.Reply, error) {
			if request.GetOpenStore() == nil {
				return nil, nil, bus.ErrWrongRequest
			}
			return Store(store), &pb.Reply{}, nil
		})
	}
	return func(ctx context.Context, open *pb.OpenRecorder) (exchange.Feed, error) {
		if open.Run = run; remote {
			return Remote{conn}.OpenRecorder(ctx, open)
		}
		return broadcastingRecorder(ctx, conn, open, store)
	}, remote, err
}
