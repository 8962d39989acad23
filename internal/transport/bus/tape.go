package bus

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// tapePrefix is followed by the run, the batch and the attempt.
const tapePrefix = Prefix + "tape."

const (
	startEvery   = time.Second
	tapeBacklog  = 512 << 20 // bytes that a listener may be behind
	probeTimeout = time.Second
)

// Broadcast publishes one attempt's records for any subscriber, and costs next to nothing while
// there is none. Every second it repeats the start record, which serves a subscriber that came
// late, and which the server bounces if nobody listens. Nothing that goes wrong here fails the batch.
type Broadcast struct {
	conn    *Conn
	open    *pb.OpenRecorder
	bounces *nats.Subscription
	sender  sender

	start   *pb.TapeRecord
	startAt time.Time
	heard   bool
}

// Broadcast lasts until ctx ends.
func (c *Conn) Broadcast(ctx context.Context, open *pb.OpenRecorder) (*Broadcast, error) {
	bounces, err := c.NATS.SubscribeSync(Recorder.replySubject(rand.Text()))
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = bounces.Unsubscribe() }) // fails only if the connection is gone
	return &Broadcast{conn: c, open: open, bounces: bounces, sender: sender{conn: c.NATS}}, nil
}

// Record takes the batch's next record. It keeps the start record.
func (b *Broadcast) Record(record *pb.TapeRecord) {
	if start := record.GetStart(); start != nil {
		b.start, b.sender.subject = record, fmt.Sprintf("%s%s.%d.%d", tapePrefix, b.open.GetRun(), start.GetBatch(), b.open.GetAttempt())
	}
	if time.Since(b.startAt) >= startEvery {
		b.heard, b.startAt = b.sendStart(), time.Now()
	}
	if b.heard && record != b.start {
		_, _ = b.sender.send(record) // a subscriber notices the gap
	}
	if b.heard && record.GetEnd() != nil {
		_ = b.conn.NATS.FlushTimeout(connectTimeout) // the process may be about to exit
	}
}

func (b *Broadcast) sendStart() (heard bool) {
	b.sender.replyTo = b.bounces.Subject
	_, err := b.sender.send(b.start)
	if b.sender.replyTo = ""; err != nil || b.conn.NATS.FlushTimeout(probeTimeout) != nil {
		return b.heard
	}
	_, err = b.bounces.NextMsg(0) // a bounce would have come before the answer to the flush
	return !errors.Is(err, nats.ErrNoResponders)
}

// ErrFellBehind ends a listener that has lost records.
var ErrFellBehind = errors.New("the tape comes faster than it is taken, and some of it was lost")

// ErrCutOff ends a listener whose connection has dropped, since nothing is kept for it meanwhile.
var ErrCutOff = errors.New("the connection to the NATS server dropped, so some of the tape may be lost; a server drops a listener that is too slow")

// HearTapes passes on every record that is broadcast, with its run and its subject, until ctx ends.
// It calls listening once nothing can be missed.
func (c *Conn) HearTapes(ctx context.Context, listening func(), hear func(run, subject string, record *pb.TapeRecord) error) error {
	ctx, stop := c.WhileConnected(ctx)
	defer stop()
	ctx, cutOff := context.WithCancelCause(ctx)
	defer cutOff(nil)
	c.NATS.SetDisconnectErrHandler(func(*nats.Conn, error) { cutOff(ErrCutOff) })
	messages, err := c.NATS.SubscribeSync(tapePrefix + "*.*.*")
	if err != nil {
		return err
	}
	defer func() { _ = messages.Unsubscribe() }()
	if err := errors.Join(messages.SetPendingLimits(-1, tapeBacklog), c.flush(ctx)); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	listening()
	unfinished := map[string]*joiner{}
	for {
		part, err := messages.NextMsgWithContext(ctx)
		if errors.Is(err, nats.ErrSlowConsumer) {
			return ErrFellBehind
		} else if ctx.Err() != nil {
			return cmp.Or(c.tapeLoss(messages), context.Cause(ctx))
		} else if err != nil {
			return err
		}
		parts, record := unfinished[part.Subject], &pb.TapeRecord{}
		if parts == nil {
			parts = &joiner{}
		}
		delete(unfinished, part.Subject)
		switch err := parts.add(part, record); {
		case errors.Is(err, errMorePartsFollow):
			unfinished[part.Subject] = parts
		case err != nil || record.GetRecord() == nil:
			c.Reject(part)
		default:
			run, _, _ := strings.Cut(strings.TrimPrefix(part.Subject, tapePrefix), ".")
			if err := hear(run, part.Subject, record); err != nil {
				return err
			}
		}
	}
}

// tapeLoss finds a loss that the listener had not come to when it was stopped.
func (c *Conn) tapeLoss(messages *nats.Subscription) error {
	ctx, cancel := context.WithTimeout(context.Background(), probeTimeout)
	defer cancel()
	_ = c.flush(ctx) // which reads on to the end of a connection that the server has dropped
	if dropped, _ := messages.Dropped(); dropped > 0 {
		return ErrFellBehind
	} else if c.NATS.IsReconnecting() || c.NATS.Stats().Reconnects > 0 {
		return ErrCutOff
	}
	return nil
}
