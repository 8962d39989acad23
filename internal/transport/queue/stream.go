package queue

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/impactsim/impactsim/internal/transport/awake"
	"github.com/impactsim/impactsim/internal/transport/bus"
)

func openJetStream(conn *bus.Conn, domain string) (jetstream.JetStream, error) {
	timeout := jetstream.WithDefaultTimeout(apiTimeout)
	switch {
	case domain == "" || domain == conn.NATS.ConnectedDomain():
		return jetstream.New(conn.NATS, timeout)
	case strings.ContainsAny(domain, ".*> \t\r\n"):
		return nil, fmt.Errorf("%.80q is not the name of a JetStream domain", domain)
	default:
		return jetstream.NewWithDomain(conn.NATS, domain, timeout)
	}
}

// build makes the first stream, and tries for as long as its failure may pass.
func (q *Queue) build(ctx context.Context, log io.Writer) error {
	watch := awake.Start()
	defer watch.Stop()
	for told := false; ; time.Sleep(announceEvery / 2) {
		err := q.rebuild(ctx)
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case watch.Elapsed() >= q.patienceWith(err):
			return q.explain(err)
		case !told && isLeaderless(err):
			told = true
			_, _ = fmt.Fprintf(log, "waiting up to %v for JetStream's election\n", q.patienceWith(err)) // a broken log must not stop the run
		}
	}
}

func (q *Queue) patienceWith(err error) time.Duration {
	hasJetStream, _ := q.conn.NATS.ConnectedServerJetStream()
	switch {
	case isLeaderless(err):
		return 4 * electionTime
	case !q.conn.NATS.IsConnected():
		return electionTime
	case isSwitchedOff(err) && (!hasJetStream || q.domain != q.conn.NATS.ConnectedDomain()):
		return apiTimeout // for a link to a server that has it
	case q.conn.NATS.ConnectedClusterName() == "" || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return 0
	default:
		return electionTime
	}
}

func (q *Queue) explain(err error) error {
	switch {
	case isSwitchedOff(err) && q.domain != q.conn.NATS.ConnectedDomain():
		return fmt.Errorf("no JetStream of the domain %q answers; check --js-domain, and the link to that domain's servers", q.domain)
	case isSwitchedOff(err):
		return errors.New("JetStream is not enabled on the NATS server, or for this account; start the server with --jetstream, " +
			"or on a leaf node give the hub's domain with --js-domain")
	case isRefusal(err):
		return fmt.Errorf("JetStream has no room for the run's work queue, which is one stream of up to %d MiB, in memory or on disk, with one consumer; "+
			"raise its limits, for the server or the account: %w", maxStreamBytes>>20, err)
	default:
		return fmt.Errorf("cannot make the work queue in JetStream: %w", err)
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

// isRefusal reports whether JetStream works, and said no.
func isRefusal(err error) bool {
	_, refused := errors.AsType[*jetstream.APIError](err)
	return refused && !isLeaderless(err) && !isSwitchedOff(err)
}

// maxStreamBytes is there because some accounts demand a bound.
const maxStreamBytes = 4 << 20

// rebuild takes a new name, because a stream whose servers are down cannot be replaced. A further
// try keeps that name for a while: the stream may only be waiting for its leader, as a new one would.
func (q *Queue) rebuild(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 2*apiTimeout)
	defer cancel()
	if time.Since(q.namedAt) > 2*electionTime {
		q.generation, q.namedAt = q.generation+1, time.Now()
	}
	name := fmt.Sprintf("%s%s_%d", streamPrefix, q.run, q.generation)
	stream, err := q.createStream(ctx, name)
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

// createStream takes the best that JetStream allows: three replicas before one, and memory before disk.
func (q *Queue) createStream(ctx context.Context, name string) (stream jetstream.Stream, err error) {
	for _, replicas := range []int{3, 1} {
		for _, storage := range []jetstream.StorageType{jetstream.MemoryStorage, jetstream.FileStorage} {
			stream, err = q.js.CreateStream(ctx, jetstream.StreamConfig{
				Name: name, Subjects: []string{ticketSubject(name)}, Retention: jetstream.WorkQueuePolicy,
				Storage: storage, Replicas: replicas, MaxBytes: maxStreamBytes,
			})
			if !isRefusal(err) {
				return stream, err
			}
		}
	}
	return nil, err
}

// Remove deletes whatever queues a run has left on the server. It tries once even if ctx has ended,
// so that an interrupted run leaves none.
func Remove(ctx context.Context, conn *bus.Conn, run string, patience time.Duration) error {
	js, err := openJetStream(conn, conn.Domain())
	if err != nil {
		return err
	}
	removeAll := func() error {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), apiTimeout)
		defer cancel()
		streams, err := Streams(ctx, conn)
		for _, name := range streams[run] {
			if failure := js.DeleteStream(ctx, name); !errors.Is(failure, jetstream.ErrStreamNotFound) {
				err = errors.Join(err, failure)
			}
		}
		return err
	}
	watch := awake.Start()
	defer watch.Stop()
	for ; ; time.Sleep(announceEvery) {
		// Without any server to talk to, there is no election to wait for.
		if err := removeAll(); err == nil || watch.Elapsed() > patience || ctx.Err() != nil || !conn.NATS.IsConnected() {
			return err
		}
	}
}

// Streams returns the queues on the server, by run.
func Streams(ctx context.Context, conn *bus.Conn) (map[string][]string, error) {
	js, err := openJetStream(conn, conn.Domain())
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
