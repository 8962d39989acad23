package queue

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/semaphore"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	// A queue that has not been announced for this long is left alone.
	forgetAfter = 4 * announceEvery
	// fetchWait is short, because a wait at one run's queue holds a slot that another run could use.
	fetchWait  = 200 * time.Millisecond
	maxStreams = 1024
	// A fault is reported once it has outlasted this many announcements. A shorter one is a run that
	// mends its queue, or is over.
	lastingFault = 5
)

// Taker is an exchange's end.
type Taker struct {
	conn     *bus.Conn
	exchange string
	slots    *semaphore.Weighted // first come, first served, so runs share an exchange fairly
	working  sync.WaitGroup

	mutex  sync.Mutex
	queues map[string]*announcedQueue // by stream
}

type announcedQueue struct {
	run     string
	heardAt time.Time
	// fault is why no ticket can be taken, and has been so for failedFor announcements.
	fault     error
	failedFor int
}

// NewTaker is for an exchange that takes up to that many tickets at once.
func NewTaker(conn *bus.Conn, exchange string, slots int) *Taker {
	return &Taker{conn: conn, exchange: exchange, slots: semaphore.NewWeighted(int64(slots)), queues: map[string]*announcedQueue{}}
}

// Take takes tickets from every run that announces a queue, until ctx ends.
func (t *Taker) Take(ctx context.Context) error {
	announcements := make(chan *nats.Msg, maxStreams)
	subscription, err := t.conn.NATS.ChanSubscribe(announceSubject, announcements)
	if err != nil {
		return err
	}
	defer t.working.Wait()
	defer func() { _ = subscription.Unsubscribe() }()
	for {
		select {
		case <-ctx.Done():
			return nil
		case message := <-announcements:
			status := &pb.RunStatus{}
			if proto.Unmarshal(message.Data, status) != nil || !isQueueOf(status.GetRun(), status.GetStream()) {
				t.conn.Reject(message)
			} else if t.hear(status) {
				t.working.Go(func() { t.drain(ctx, status) })
			}
		}
	}
}

func isQueueOf(run, stream string) bool {
	generation, ours := strings.CutPrefix(stream, streamPrefix+run+"_")
	return ours && bus.ValidID(run) && bus.ValidID(generation)
}

// hear reports whether the queue is new.
func (t *Taker) hear(status *pb.RunStatus) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	queue := t.queues[status.GetStream()]
	if queue == nil {
		hasRoom := len(t.queues) < maxStreams
		if hasRoom {
			t.queues[status.GetStream()] = &announcedQueue{run: status.GetRun(), heardAt: time.Now()}
		}
		return hasRoom
	}
	queue.heardAt = time.Now()
	if queue.fault != nil {
		queue.failedFor++
		if queue.failedFor == lastingFault {
			slog.Warn("the exchange "+queue.fault.Error(), "run", queue.run)
		}
	}
	return false
}

// Faults says, by run, why no ticket can be taken from its queue.
func (t *Taker) Faults() map[string]string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	faults := map[string]string{}
	for _, queue := range t.queues {
		if queue.failedFor >= lastingFault {
			faults[queue.run] = queue.fault.Error()
		}
	}
	return faults
}

// note keeps the outcome of a try, and reports whether the queue is still announced.
func (t *Taker) note(stream string, fault error) (announced bool) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	queue := t.queues[stream]
	queue.fault = fault
	if fault == nil {
		queue.failedFor = 0
	}
	announced = time.Since(queue.heardAt) < forgetAfter
	if !announced {
		delete(t.queues, stream)
	}
	return announced
}

func (t *Taker) drain(ctx context.Context, run *pb.RunStatus) {
	var consumer jetstream.Consumer
	for announced := true; announced && ctx.Err() == nil; {
		var err error
		if consumer == nil {
			consumer, err = t.consumerOf(ctx, run)
		}
		if err == nil {
			err = t.takeOne(ctx, run.GetRun(), consumer)
		}
		if err != nil {
			err = fmt.Errorf("cannot take from the run's queue: %w", err)
			time.Sleep(fetchWait)
		}
		announced = t.note(run.GetStream(), err)
	}
}

func (t *Taker) consumerOf(ctx context.Context, run *pb.RunStatus) (jetstream.Consumer, error) {
	js, err := openJetStream(t.conn, run.GetDomain())
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, apiTimeout)
	defer cancel()
	consumer, err := js.Consumer(ctx, run.GetStream(), consumerName)
	if run.GetDomain() == "" && (isSwitchedOff(err) || errors.Is(err, jetstream.ErrStreamNotFound)) {
		err = fmt.Errorf("%w; if a leaf node lies between them, give the run's server a JetStream domain, as in jetstream {domain: hub}", err)
	}
	return consumer, err
}

func (t *Taker) takeOne(ctx context.Context, run string, consumer jetstream.Consumer) error {
	if err := t.slots.Acquire(ctx, 1); err != nil {
		return err
	}
	fetched, err := consumer.Fetch(1, jetstream.FetchMaxWait(fetchWait))
	if err == nil {
		if ticket := <-fetched.Messages(); ticket != nil {
			t.working.Go(func() {
				defer t.slots.Release(1)
				t.work(ctx, run, ticket)
			})
			return nil
		}
		err = fetched.Error()
	}
	t.slots.Release(1)
	return err
}

// work ignores a failure to acknowledge: the ticket then comes round again, and the run knows
// whether its batch is done.
func (t *Taker) work(ctx context.Context, run string, message jetstream.Msg) {
	ticket := &pb.Ticket{}
	if proto.Unmarshal(message.Data(), ticket) != nil {
		t.conn.Reject(&nats.Msg{Subject: message.Subject()})
		_ = message.Term()
		return
	}
	ctx, end := context.WithCancel(ctx)
	defer end()
	t.working.Go(func() { every(ctx, ackWait/4, func() { _ = message.InProgress() }) })
	claim := &pb.Claim{Batch: ticket.GetBatch(), Exchange: t.exchange}
	if _, _, err := t.conn.Open(ctx, bus.RunCallee(run), &pb.Request{Body: &pb.Request_Claim{Claim: claim}}); err != nil {
		_ = message.NakWithDelay(fetchWait / 2)
	} else {
		_ = message.Ack()
	}
}
