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
	o := q.offerOf(ctx, batch)
	var waitsIn string
	for checks := time.Tick(announceEvery / 2); ; {
		if stream := q.currentStream(); stream != waitsIn && q.publish(ctx, stream, batch) == nil {
			waitsIn = stream
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-checks:
		case c := <-o.claims:
			q.count(+1)
			defer q.count(-1)
			err := attempt(c.exchange)
			c.outcome <- err
			return err
		}
	}
}

// publish adds nothing to a stream that has the ticket already, from an earlier attempt.
func (q *Queue) publish(ctx context.Context, stream string, batch uint64) error {
	ctx, cancel := context.WithTimeout(ctx, apiTimeout)
	defer cancel()
	ticket, err := proto.Marshal(&pb.Ticket{Batch: batch})
	if err == nil {
		_, err = q.js.Publish(ctx, ticketSubject(stream), ticket, jetstream.WithMsgID(strconv.FormatUint(batch, 10)))
	}
	return err
}

func (q *Queue) currentStream() string {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.stream
}

func (q *Queue) count(change int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.running += change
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
func (q *Queue) Claim(ctx context.Context, taken *pb.Claim) error {
	q.mutex.Lock()
	o := q.offers[taken.GetBatch()]
	q.mutex.Unlock()
	if !bus.ValidID(taken.GetExchange()) {
		return bus.ErrWrongRequest
	} else if o == nil {
		return nil
	}
	c := claim{taken.GetExchange(), make(chan error, 1)}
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
