// Package queue keeps a run's batches waiting in a JetStream work queue, from which exchanges take
// them as they have room. The queue holds only batch numbers, and is rebuilt whenever it is lost.
package queue

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	announceSubject = bus.Prefix + "runs"
	announceEvery   = 500 * time.Millisecond
	streamPrefix    = "IMPACTSIM_"
	consumerName    = "exchanges"
	ackWait         = 2 * time.Second
	apiTimeout      = 2 * time.Second
	// A queue that fails this many checks in a row is given up for a new one.
	maxFailedChecks = 3
	// electionTime covers the election of a new JetStream leader. Just after a node is lost, a new queue
	// may wait for three: the cluster's, its stream's and its consumer's.
	electionTime = 15 * time.Second
)

func ticketSubject(stream string) string { return bus.Prefix + "queue." + stream }

// Queue is the run's end.
type Queue struct {
	conn   *bus.Conn
	js     jetstream.JetStream
	run    string
	status func() *pb.RunStatus
	keeper sync.WaitGroup

	mutex      sync.Mutex
	generation int
	namedAt    time.Time // of a generation that is not ready yet
	stream     string
	offers     map[uint64]*offer
	running    int
}

// offer is a batch that is not done yet.
type offer struct {
	claims chan claim
	done   <-chan struct{}
}

type claim struct {
	exchange string
	outcome  chan error
}

// Create makes a run's queue, and keeps it whole and announced until ctx ends.
func Create(ctx context.Context, conn *bus.Conn, run string, status func() *pb.RunStatus) (*Queue, error) {
	js, err := jetstream.New(conn.NATS, jetstream.WithDefaultTimeout(apiTimeout))
	if err != nil {
		return nil, err
	}
	q := &Queue{conn: conn, js: js, run: run, status: status, offers: map[uint64]*offer{}}
	for start := time.Now(); ; time.Sleep(announceEvery) {
		err := q.rebuild(ctx)
		switch {
		case err == nil:
			q.keeper.Go(func() { q.announce(ctx) })
			q.keeper.Go(func() { q.mend(ctx) })
			return q, nil
		case isSwitchedOff(err) && conn.NATS.ConnectedClusterName() == "":
			return nil, errors.New("JetStream is not enabled on the NATS server, or for this account; start the server with --jetstream")
		case ctx.Err() != nil || time.Since(start) > 4*electionTime || time.Since(start) > electionTime && !isLeaderless(err):
			_ = Remove(conn, run, apiTimeout) // there is most likely nothing to remove
			return nil, fmt.Errorf("cannot make the work queue in JetStream: %w", errors.Join(context.Cause(ctx), err))
		}
	}
}

func isLeaderless(err error) bool {
	const temporarilyUnavailable = 10008
	refusal, refused := errors.AsType[*jetstream.APIError](err)
	return errors.Is(err, context.DeadlineExceeded) || refused && refusal.ErrorCode == temporarilyUnavailable
}

func isSwitchedOff(err error) bool {
	return errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) ||
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount)
}

// rebuild takes a new name, because a stream whose servers are down cannot be replaced. A further
// try keeps that name for a while: the stream may only be waiting for its leader, as a new one would.
func (q *Queue) rebuild(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 2*apiTimeout)
	defer cancel()
	if time.Since(q.namedAt) > 2*electionTime {
		q.generation, q.namedAt = q.generation+1, time.Now()
	}
	name := fmt.Sprintf("%s%s_%d", streamPrefix, q.run, q.generation)
	config := jetstream.StreamConfig{
		Name: name, Subjects: []string{ticketSubject(name)}, Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage,
		MaxBytes: 4 << 20, // some accounts demand a bound
	}
	if q.conn.NATS.ConnectedClusterName() != "" {
		config.Replicas = 3
	}
	stream, err := q.js.CreateStream(ctx, config)
	if _, refused := errors.AsType[*jetstream.APIError](err); refused && config.Replicas > 1 {
		config.Replicas = 1
		stream, err = q.js.CreateStream(ctx, config)
	}
	if err != nil {
		return err
	}
	_, err = stream.CreateConsumer(ctx, jetstream.ConsumerConfig{Durable: consumerName, AckWait: ackWait, MaxAckPending: -1, MaxWaiting: 1 << 16})
	if err == nil {
		q.mutex.Lock()
		defer q.mutex.Unlock()
		q.stream, q.namedAt = name, time.Time{}
	}
	return err
}

// every calls do at once and then at intervals, until ctx ends.
func every(ctx context.Context, interval time.Duration, do func()) {
	for ticks := time.Tick(interval); ctx.Err() == nil; {
		do()
		select {
		case <-ctx.Done():
		case <-ticks:
		}
	}
}

func (q *Queue) announce(ctx context.Context) {
	every(ctx, announceEvery, func() {
		if data, err := proto.Marshal(q.Status()); err == nil {
			_ = q.conn.NATS.Publish(announceSubject, data) // the next one will do
		}
	})
}

func (q *Queue) mend(ctx context.Context) {
	failed := 0
	every(ctx, announceEvery, func() {
		check, cancel := context.WithTimeout(ctx, apiTimeout)
		defer cancel()
		_, err := q.js.Consumer(check, q.currentStream(), consumerName)
		if failed++; err == nil || !q.conn.NATS.IsConnected() {
			failed = 0
		}
		gone := errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound)
		if (gone || failed >= maxFailedChecks) && q.rebuild(ctx) == nil {
			failed = 0
		}
	})
}

// Status describes the run.
func (q *Queue) Status() *pb.RunStatus {
	status := q.status()
	q.mutex.Lock()
	defer q.mutex.Unlock()
	status.Run, status.Stream, status.Running = q.run, q.stream, uint32(q.running)
	return status
}

// Close removes the queue from the server. Call it after Create's ctx has ended.
func (q *Queue) Close() error {
	q.keeper.Wait()
	return Remove(q.conn, q.run, electionTime)
}

// Remove deletes whatever queues a run has left on the server.
func Remove(conn *bus.Conn, run string, patience time.Duration) error {
	js, err := jetstream.New(conn.NATS)
	if err != nil {
		return err
	}
	removeAll := func() error {
		ctx, cancel := context.WithTimeout(context.Background(), apiTimeout)
		defer cancel()
		streams, err := Streams(ctx, conn)
		for _, name := range streams[run] {
			if failure := js.DeleteStream(ctx, name); !errors.Is(failure, jetstream.ErrStreamNotFound) {
				err = errors.Join(err, failure)
			}
		}
		return err
	}
	for start := time.Now(); ; time.Sleep(announceEvery) {
		// Without any server to talk to, there is no election to wait for.
		if err := removeAll(); err == nil || time.Since(start) > patience || !conn.NATS.IsConnected() {
			return err
		}
	}
}

// Streams returns the queues on the server, by run.
func Streams(ctx context.Context, conn *bus.Conn) (map[string][]string, error) {
	js, err := jetstream.New(conn.NATS)
	if err != nil {
		return nil, err
	}
	streams, names := map[string][]string{}, js.StreamNames(ctx)
	for name := range names.Name() {
		if rest, ours := strings.CutPrefix(name, streamPrefix); ours {
			run, _, _ := strings.Cut(rest, "_")
			streams[run] = append(streams[run], name)
		}
	}
	return streams, names.Err()
}
