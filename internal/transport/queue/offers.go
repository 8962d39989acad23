package queue

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// spareTickets wait in the queue beyond the batches that are running, for exchanges that join.
const spareTickets = 4

// Capacity grows with the number of batches that exchanges have taken.
func (q *Queue) Capacity() int {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.running + spareTickets
}

// Offer waits until an exchange takes the batch's ticket, and then calls attempt with its replica
// id. The ticket is acknowledged if that succeeds. ctx must last until the batch is done.
func (q *Queue) Offer(ctx context.Context, batch uint64, attempt func(exchange string) error) error {
	c, err := q.awaitClaim(ctx, batch)
	if err != nil {
		return err
	}
	q.count(&q.running, +1)
	defer q.count(&q.running, -1)
	err = c.refusal
	if err == nil {
		err = attempt(c.exchange)
	}
	c.outcome <- err
	return err
}

func (q *Queue) awaitClaim(ctx context.Context, batch uint64) (claim, error) {
	q.count(&q.waiting, +1)
	defer q.count(&q.waiting, -1)
	o, waitsIn := q.offerOf(ctx, batch), ""
	for checks := time.Tick(announceEvery / 2); ; {
		if stream := q.currentStream(); stream != waitsIn && q.publish(ctx, stream, batch) == nil {
			waitsIn = stream
		}
		select {
		case <-ctx.Done():
			return claim{}, context.Cause(ctx)
		case <-checks:
		case c := <-o.claims:
			q.count(&q.claims, +1)
			return c, nil
		}
	}
}

// StoodIdle reports whether batches wait, and none has run since the last call.
func (q *Queue) StoodIdle() bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	idle := q.waiting > 0 && q.running == 0 && q.claims == 0
	q.claims = 0
	return idle
}

// publish adds nothing to a stream that has the ticket already, from an earlier attempt.
func (q *Queue) publish(ctx context.Context, stream string, batch uint64) error {
	ctx, cancel := context.WithTimeout(ctx, apiTimeout)
	defer cancel()
	ticket, err := proto.Marshal(&pb.Ticket{Batch: batch})
	if err == nil {
		_, err = q.js.Publish(ctx, ticketSubject(stream), ticket, jetstream.WithMsgID(strconv.FormatUint(batch, 10)))
	}
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.publishFault = err
	return err
}

func (q *Queue) currentStream() string {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.stream
}

func (q *Queue) count(counter *int, change int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	*counter += change
}

func (q *Queue) offerOf(ctx context.Context, batch uint64) *offer {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.offers[batch] == nil {
		q.offers[batch] = &offer{claims: make(chan claim), done: ctx.Done()}
		context.AfterFunc(ctx, func() {
			q.mutex.Lock()
			defer q.mutex.Unlock()
			delete(q.offers, batch)
		})
	}
	return q.offers[batch]
}

// Claim answers an exchange that has taken a ticket. It returns nil once the batch is done.
// A refusal of that exchange, if there is one, is the outcome of the attempt.
func (q *Queue) Claim(ctx context.Context, taken *pb.Claim, refusal error) error {
	q.mutex.Lock()
	o := q.offers[taken.GetBatch()]
	q.mutex.Unlock()
	if !bus.ValidID(taken.GetExchange()) {
		return bus.ErrWrongRequest
	} else if o == nil {
		return nil
	}
	c := claim{taken.GetExchange(), refusal, make(chan error, 1)}
	select {
	case o.claims <- c:
		return <-c.outcome
	case <-o.done:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(announceEvery):
		return errors.New("another attempt at the batch is under way")
	}
}
