package queue

import (
	"context"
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
)

// taker is an exchange's end.
type taker struct {
	conn     *bus.Conn
	js       jetstream.JetStream
	exchange string
	slots    *semaphore.Weighted // first come, first served, so runs share an exchange fairly
	working  sync.WaitGroup

	mutex     sync.Mutex
	announced map[string]time.Time // by stream
}

// Take has an exchange take up to that many tickets at once, from every run that announces a
// queue, until ctx ends.
func Take(ctx context.Context, conn *bus.Conn, exchange string, slots int) error {
	js, err := jetstream.New(conn.NATS, jetstream.WithDefaultTimeout(apiTimeout))
	if err != nil {
		return err
	}
	announcements := make(chan *nats.Msg, maxStreams)
	subscription, err := conn.NATS.ChanSubscribe(announceSubject, announcements)
	if err != nil {
		return err
	}
	t := &taker{conn: conn, js: js, exchange: exchange, slots: semaphore.NewWeighted(int64(slots)), announced: map[string]time.Time{}}
	defer t.working.Wait()
	defer func() { _ = subscription.Unsubscribe() }()
	for {
		select {
		case <-ctx.Done():
			return nil
		case message := <-announcements:
			status := &pb.RunStatus{}
			if proto.Unmarshal(message.Data, status) != nil || !isQueueOf(status.GetRun(), status.GetStream()) {
				conn.Reject(message)
			} else if t.isNew(status.GetStream()) {
				t.working.Go(func() { t.drain(ctx, status.GetRun(), status.GetStream()) })
			}
		}
	}
}

func isQueueOf(run, stream string) bool {
	generation, ours := strings.CutPrefix(stream, streamPrefix+run+"_")
	return ours && bus.ValidID(run) && bus.ValidID(generation)
}

func (t *taker) isNew(stream string) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	_, known := t.announced[stream]
	if !known && len(t.announced) >= maxStreams {
		return false
	}
	t.announced[stream] = time.Now()
	return !known
}

func (t *taker) forgets(stream string) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	stale := time.Since(t.announced[stream]) > forgetAfter
	if stale {
		delete(t.announced, stream)
	}
	return stale
}

func (t *taker) drain(ctx context.Context, run, stream string) {
	var consumer jetstream.Consumer
	for ctx.Err() == nil && !t.forgets(stream) {
		var err error
		if consumer == nil {
			consumer, err = t.js.Consumer(context.WithoutCancel(ctx), stream, consumerName)
		}
		if err == nil {
			err = t.takeOne(ctx, run, consumer)
		}
		if err != nil { // the run mends its queue, or is over
			time.Sleep(fetchWait)
		}
	}
}

func (t *taker) takeOne(ctx context.Context, run string, consumer jetstream.Consumer) error {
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
func (t *taker) work(ctx context.Context, run string, message jetstream.Msg) {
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
