// Package queue keeps a run's batches waiting in a JetStream work queue, from which exchanges take
// them as they have room. The queue holds only batch numbers, and is rebuilt whenever it is lost.
package queue

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"
	"time"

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
	domain string
	status func() *pb.RunStatus
	keeper sync.WaitGroup

	mutex            sync.Mutex
	generation       int
	namedAt          time.Time // of a generation that is not ready yet
	stream           string
	offers           map[uint64]*offer
	running, waiting int // batches
	claims           int // since StoodIdle

	publishFault, checkFault error
}

// offer is a batch that is not done yet.
type offer struct {
	claims chan claim
	done   <-chan struct{}
}

type claim struct {
	exchange string
	refusal  error
	outcome  chan error
}

// Create makes a run's queue, and keeps it whole and announced until ctx ends.
func Create(ctx context.Context, conn *bus.Conn, run string, status func() *pb.RunStatus, log io.Writer) (*Queue, error) {
	js, err := openJetStream(conn, conn.Domain())
	if err != nil {
		return nil, err
	}
	q := &Queue{conn: conn, js: js, run: run, domain: conn.Domain(), status: status, offers: map[uint64]*offer{}}
	if err := q.build(ctx, log); err != nil {
		_ = Remove(ctx, conn, run, 0) // there is most likely nothing to remove
		return nil, err
	}
	q.keeper.Go(func() { q.announce(ctx) })
	q.keeper.Go(func() { q.mend(ctx) })
	return q, nil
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

// mend also replaces a queue that has lost its tickets, as one on disk does when its machine crashes.
func (q *Queue) mend(ctx context.Context) {
	failed := 0
	every(ctx, announceEvery, func() {
		check, cancel := context.WithTimeout(ctx, apiTimeout)
		defer cancel()
		old := q.currentStream()
		consumer, err := q.js.Consumer(check, old, consumerName)
		if err == nil && q.lacksTickets(consumer.CachedInfo()) {
			err = errors.New("the tickets are not in it")
		}
		failed++
		if err == nil || !q.conn.NATS.IsConnected() {
			failed = 0
		}
		if gone := errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound); gone || failed >= maxFailedChecks {
			err = q.rebuild(ctx)
			if err == nil {
				failed = 0
				q.keeper.Go(func() { _ = q.js.DeleteStream(ctx, old) }) // or else Close does
			}
		}
		q.mutex.Lock()
		defer q.mutex.Unlock()
		q.checkFault = err
	})
}

func (q *Queue) lacksTickets(info *jetstream.ConsumerInfo) bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.waiting > 0 && info.NumPending == 0 && info.NumAckPending == 0
}

// Fault is what has just gone wrong with the queue, if anything.
func (q *Queue) Fault() error {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return cmp.Or(q.publishFault, q.checkFault)
}

// Status describes the run.
func (q *Queue) Status() *pb.RunStatus {
	status := q.status()
	q.mutex.Lock()
	defer q.mutex.Unlock()
	status.Run, status.Stream, status.Running = q.run, q.stream, uint32(q.running)
	status.Domain, status.Build = q.domain, bus.ThisBuild()
	return status
}

// Close removes the queue from the server. Call it after Create's ctx has ended. It waits for an
// election only while this ctx lasts.
func (q *Queue) Close(ctx context.Context) error {
	q.keeper.Wait()
	return Remove(ctx, q.conn, q.run, electionTime)
}
