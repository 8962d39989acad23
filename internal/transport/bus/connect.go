package bus

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/impactsim/impactsim/internal/transport/awake"
)

const (
	connectTimeout = 10 * time.Second
	reconnectWait  = 200 * time.Millisecond
	// serverStartTime is how long a process waits for a server that is started along with it.
	serverStartTime = 3 * time.Second
	// Forever replaces NATS's time-outs on a private server, which stands still when its run is suspended.
	Forever = 365 * 24 * time.Hour
)

// ErrUnreachable matches a failure to connect that a later try may not meet.
var ErrUnreachable = errors.New("no server answers")

// ErrServerGone is the cause with which a connection to a private server ends.
var ErrServerGone = errors.New("the connection to the NATS server closed")

// Connect joins the bus under a name that shows in the server's monitoring, unless ctx ends first.
// The connection mends itself; a session notices for itself whether a message was lost meanwhile.
func Connect(ctx context.Context, address Address, name string) (*Conn, error) {
	var (
		conn *Conn
		err  error
	)
	tried := make(chan struct{})
	go func() { // NATS's own handshake cannot be interrupted
		defer close(tried)
		for again := true; again; {
			watch := awake.Start()
			conn, err = connect(address, name)
			watch.Stop()
			again = err != nil && watch.WasSuspended() && ctx.Err() == nil
		}
	}()
	select {
	case <-tried:
		return conn, err
	case <-ctx.Done():
		go func() {
			<-tried
			if err == nil {
				conn.Close()
			}
		}()
		return nil, context.Cause(ctx)
	}
}

// ConnectSoon is Connect for a server that may still be starting.
func ConnectSoon(ctx context.Context, address Address, name string) (*Conn, error) {
	watch := awake.Start()
	defer watch.Stop()
	for ; ; time.Sleep(reconnectWait / 2) {
		conn, err := Connect(ctx, address, name)
		if !errors.Is(err, ErrUnreachable) || address.Private || watch.Elapsed() > serverStartTime || ctx.Err() != nil {
			return conn, err
		}
	}
}

func connect(address Address, name string) (*Conn, error) {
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
			} else if errors.Is(err, nats.ErrMaxSubscriptionsExceeded) {
				lose(fmt.Errorf("the NATS server allows fewer subscriptions than %s needs; raise max_subscriptions, of the server or the account: %w", name, err))
			}
		}),
		nats.ClosedHandler(func(conn *nats.Conn) {
			if err := conn.LastError(); err != nil && !address.Private {
				lose(fmt.Errorf("the NATS server closed the connection: %w", err))
			}
			lose(ErrServerGone)
		}),
	)
	if address.Private {
		options = append(options, nats.NoReconnect(), nats.Timeout(Forever), nats.PingInterval(Forever), nats.FlusherTimeout(0))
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
	return &Conn{NATS: conn, address: address, lost: lost}, nil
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
