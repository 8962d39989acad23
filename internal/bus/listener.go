package bus

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// handler answers the requests of one session.
type handler func(ctx context.Context, request *pb.Request) (*pb.Reply, error)

// opener answers a session's opening request. Without a handler, that is the whole session.
// ctx ends with the session.
type opener func(ctx context.Context, request *pb.Request) (handler, *pb.Reply, error)

// Listener is a role that is on the bus.
type Listener struct {
	sessions sync.WaitGroup
	stopped  error
}

// Wait returns, with the cause, once the listener's context or connection has ended and every
// session with it.
func (l *Listener) Wait() error {
	l.sessions.Wait()
	return l.stopped
}

// listen returns as soon as the role can be called.
func (c *Conn) listen(ctx context.Context, role Role, open opener) (*Listener, error) {
	opens, err := c.nats.QueueSubscribeSync(role.openSubject(), string(role))
	if err != nil {
		return nil, err
	}
	pings, err := c.nats.Subscribe(role.pingSubject(), func(ping *nats.Msg) { _ = ping.Respond(nil) })
	if err != nil {
		return nil, err
	}
	if err := c.nats.FlushTimeout(connectTimeout); err != nil {
		return nil, err
	}

	listener := &Listener{}
	listener.sessions.Go(func() {
		ctx, stop := c.WhileConnected(ctx)
		defer stop()
		defer func() { _, _ = opens.Unsubscribe(), pings.Unsubscribe() }()
		for {
			message, err := opens.NextMsgWithContext(ctx)
			if err != nil {
				<-ctx.Done() // every failure of a subscription is followed by its connection's
				listener.stopped = context.Cause(ctx)
				return
			}
			request := &pb.Request{}
			if proto.Unmarshal(message.Data, request) != nil || !validID(request.GetSession()) {
				slog.Warn("ignored a message that opens no session", "subject", message.Subject)
				continue
			}
			listener.sessions.Go(func() { c.serveSession(ctx, role, request, open) })
		}
	})
	return listener, nil
}

// serveSession reports a failure to the caller. If even that fails, the connection is gone, and
// the listener reports that.
func (c *Conn) serveSession(ctx context.Context, role Role, opening *pb.Request, open opener) {
	channel, err := openChannel(c.nats, role.requestSubject(opening.GetSession()))
	if err != nil {
		return
	}
	defer channel.close()
	ctx, end := context.WithCancel(ctx)
	defer end()

	replies := role.replySubject(opening.GetSession())
	handle, reply, err := open(ctx, opening)
	if err == nil {
		_, err = channel.send(replies, "", reply)
	}
	if err == nil && handle != nil {
		err = answerRequests(ctx, channel, replies, handle)
	}
	if err != nil {
		_, _ = channel.send(replies, "", &pb.Reply{Body: &pb.Reply_Failure{Failure: validText(err.Error())}})
	}
}

func answerRequests(ctx context.Context, channel *channel, replies string, handle handler) error {
	for sequence := uint64(1); ; sequence++ {
		request := &pb.Request{}
		if err := channel.receive(ctx, request); err != nil || request.GetClose() != nil {
			return err
		}
		if request.GetSequence() != sequence {
			return fmt.Errorf("got request %d when request %d was next: a message was lost", request.GetSequence(), sequence)
		}
		reply, err := handle(ctx, request)
		if err != nil {
			return err
		}
		if request.GetQuiet() {
			continue
		}
		reply.Sequence = sequence
		if _, err := channel.send(replies, "", reply); err != nil {
			return err
		}
	}
}

// validText keeps an error that quotes a stray byte sendable: protobuf strings must be UTF-8.
func validText(text string) string { return strings.ToValidUTF8(text, "?") }
