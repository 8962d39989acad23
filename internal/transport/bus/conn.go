package bus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/bits"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	connectTimeout = 10 * time.Second
	reconnectWait  = 200 * time.Millisecond
	// inboxLength bounds the messages waiting in one session. Windows keep it from filling.
	inboxLength = 4096
	// minPayload keeps the parts of a window of messages within an inbox.
	minPayload = 1 << 10
)

// ErrUnreachable matches a failure to connect that a later try may not meet.
var ErrUnreachable = errors.New("no server answers")

// ErrServerGone is the cause with which a connection to a private server ends.
var ErrServerGone = errors.New("the connection to the NATS server closed")

// Conn is one process's connection to the bus.
type Conn struct {
	// NATS is for traffic that is not a session.
	NATS     *nats.Conn
	lost     context.Context
	rejected atomic.Uint64
}

// Connect joins the bus under a name that shows in the server's monitoring. The connection mends
// itself; a session notices for itself whether a message was lost meanwhile.
func Connect(address Address, name string) (*Conn, error) {
	options, err := address.options()
	if err != nil {
		return nil, err
	}
	lost, lose := context.WithCancelCause(context.Background())
	options = append(options,
		nats.Name("impactsim "+name),
		nats.Timeout(connectTimeout),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(reconnectWait),
		nats.ReconnectJitter(reconnectWait/2, reconnectWait),
		nats.PingInterval(5*time.Second),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if errors.Is(err, nats.ErrPermissionViolation) {
				lose(fmt.Errorf("the NATS user lacks a permission that %s needs: %w", name, err))
			}
		}),
		nats.ClosedHandler(func(conn *nats.Conn) {
			if err := conn.LastError(); err != nil && !address.Private {
				lose(fmt.Errorf("the NATS server closed the connection: %w", err))
			}
			lose(ErrServerGone)
		}),
	)
	if address.Private { // and a suspended run is waited for
		options = append(options, nats.NoReconnect(), nats.PingInterval(365*24*time.Hour), nats.FlusherTimeout(0))
	}
	conn, err := nats.Connect(address.URL, options...)
	if err != nil {
		lose(err)
		return nil, fmt.Errorf("cannot connect to the NATS server at %s: %w", address, explain(err))
	}
	if conn.MaxPayload() < minPayload {
		conn.Close()
		return nil, fmt.Errorf("the NATS server's max_payload is %d bytes; raise it to at least %d", conn.MaxPayload(), minPayload)
	}
	return &Conn{NATS: conn, lost: lost}, nil
}

func explain(err error) error {
	if _, badURL := errors.AsType[*url.Error](err); badURL { // its text would repeat a password
		return errors.New("that is not a URL such as nats://127.0.0.1:4222")
	}
	switch {
	case errors.Is(err, nats.ErrNoServers):
		return fmt.Errorf("%w (unreachable, or the connection was refused)", ErrUnreachable)
	case errors.Is(err, nats.ErrAuthorization):
		return fmt.Errorf("it refused the credentials (%w); give the right NATS_TOKEN, NATS_CREDS, NATS_NKEY, or NATS_USER and NATS_PASSWORD", err)
	default:
		return err
	}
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

// Reject counts a foreign or malformed message. It logs ever more rarely, so that a flood of
// messages is not a flood of lines.
func (c *Conn) Reject(message *nats.Msg) {
	if count := c.rejected.Add(1); bits.OnesCount64(count) == 1 {
		slog.Warn("rejected a foreign or malformed message", "subject", message.Subject, "so_far", count)
	}
}

// Rejected is how many messages have been rejected.
func (c *Conn) Rejected() uint64 { return c.rejected.Load() }
