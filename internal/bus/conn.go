package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	connectTimeout = 20 * time.Second
	// inboxLength bounds the messages waiting in one session. Windows keep it from filling.
	inboxLength = 4096
)

// TokenVariable is the environment variable that gives a role the server's secret.
const TokenVariable = "NATS_TOKEN"

// Address says how to reach a NATS server.
type Address struct {
	URL   string
	Token string
}

// Conn is one process's connection to the bus.
type Conn struct {
	nats *nats.Conn
	lost context.Context
}

// Connect joins the bus under a name that shows in the server's monitoring.
func Connect(address Address, name string) (*Conn, error) {
	lost, lose := context.WithCancelCause(context.Background())
	options := []nats.Option{
		nats.Name("impactsim " + name),
		nats.Timeout(connectTimeout),
		nats.PingInterval(patience),
		nats.FlusherTimeout(0),
		nats.SyncQueueLen(inboxLength),
		// Core NATS drops messages across a reconnection or a full buffer, so either is the end.
		nats.NoReconnect(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { lose(fmt.Errorf("bus: %w", err)) }),
		nats.ClosedHandler(func(*nats.Conn) { lose(errors.New("the connection to the NATS server closed")) }),
	}
	if address.Token != "" {
		options = append(options, nats.Token(address.Token))
	}
	conn, err := nats.Connect(address.URL, options...)
	if err != nil {
		lose(err)
		return nil, fmt.Errorf("cannot connect to the NATS server: %w", err)
	}
	return &Conn{nats: conn, lost: lost}, nil
}

// Close leaves the bus.
func (c *Conn) Close() { c.nats.Close() }

// WhileConnected returns a context that also ends, with the cause, if the connection fails.
func (c *Conn) WhileConnected(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(c.lost, func() { cancel(context.Cause(c.lost)) })
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// Ping waits for an answer from any replica of a role.
func (c *Conn) Ping(ctx context.Context, role Role) error {
	_, err := c.nats.RequestWithContext(ctx, role.pingSubject(), nil)
	return err
}
