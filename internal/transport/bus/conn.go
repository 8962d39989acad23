package bus

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math/bits"
	"sync/atomic"

	"github.com/nats-io/nats.go"
)

const (
	// inboxLength bounds the messages waiting in one session. Windows keep it from filling.
	inboxLength = 4096
	// minPayload keeps the parts of a window of messages within an inbox.
	minPayload = 1 << 10
)

// Conn is one process's connection to the bus.
type Conn struct {
	// NATS is for traffic that is not a session.
	NATS     *nats.Conn
	address  Address
	lost     context.Context
	rejected atomic.Uint64

	pinging atomic.Bool
	pongs   atomic.Uint64
}

// Domain is the JetStream domain that was asked for, or else the server's own. It may be empty.
func (c *Conn) Domain() string { return cmp.Or(c.address.Domain, c.NATS.ConnectedDomain()) }

// flush returns once the server has all that was sent, or ctx ends.
func (c *Conn) flush(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	return c.NATS.FlushWithContext(ctx)
}

// serverWatch tells a silent peer from a server that stands still, as a suspended run's own does.
type serverWatch struct {
	conn  *Conn
	pongs uint64
}

func (c *Conn) watchServer() serverWatch { return serverWatch{c, c.pongs.Load()} }

// stoodStill reports whether the server is connected but has not answered since the last call.
// It asks again, without waiting.
func (w *serverWatch) stoodStill() bool {
	c, before := w.conn, w.pongs
	w.pongs = c.pongs.Load()
	if c.pinging.CompareAndSwap(false, true) {
		go func() {
			defer c.pinging.Store(false)
			if c.flush(c.lost) == nil {
				c.pongs.Add(1)
			}
		}()
	}
	return w.pongs == before && c.NATS.IsConnected()
}

// Close leaves the bus.
func (c *Conn) Close() { c.NATS.Close() }

// WhileConnected returns a context that also ends, with the cause, if the connection fails for good.
func (c *Conn) WhileConnected(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(c.lost, func() { cancel(context.Cause(c.lost)) })
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// serversLimit returns the cause if the connection has failed at a limit that another replica would
// meet too, so that the run should hear of it.
func (c *Conn) serversLimit() error {
	if cause := context.Cause(c.lost); errors.Is(cause, nats.ErrMaxSubscriptionsExceeded) {
		return cause
	}
	return nil
}

// Reject counts a foreign or malformed message. It logs ever more rarely, so that a flood of
// messages is not a flood of lines.
func (c *Conn) Reject(message *nats.Msg) {
	if count := c.rejected.Add(1); bits.OnesCount64(count) == 1 {
		slog.Warn("rejected a foreign or malformed message", "subject", message.Subject, "so_far", count)
	}
}

// Rejected is how many messages have been rejected.
func (c *Conn) Rejected() uint64 { return c.rejected.Load() }
