package bus

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// A stream asks for an acknowledgement after this many bytes or messages, and waits when this
// many are outstanding. So a slow receiver slows the sender long before NATS would drop anything.
const (
	bytesPerAck    = 512 << 10
	messagesPerAck = 128
	maxAwaitedAcks = 4
)

// caller is the end of a session that asks.
type caller struct {
	*channel
	role          Role
	requests      string
	sequence      uint64
	awaited       []uint64 // requests whose replies have not been read
	quietBytes    int
	quietMessages int
}

// open starts a session with one replica of a role. It lasts until ctx ends.
func (c *Conn) open(ctx context.Context, role Role, request *pb.Request) (*caller, *pb.Reply, error) {
	request.Session = rand.Text()
	channel, err := openChannel(c.nats, role.replySubject(request.GetSession()))
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", role, err)
	}
	session := &caller{channel: channel, role: role, requests: role.requestSubject(request.GetSession())}
	context.AfterFunc(ctx, session.hangUp)
	if _, err := channel.send(role.openSubject(), channel.inbox.Subject, request); err != nil {
		return nil, nil, session.blame(err)
	}
	session.awaited = append(session.awaited, 0)
	reply, err := session.awaitReply(ctx)
	return session, reply, err
}

// hangUp may run beside any other method. It can only fail once the connection is gone.
func (c *caller) hangUp() {
	if goodbye, err := proto.Marshal(&pb.Request{Body: &pb.Request_Close{Close: &pb.Close{}}}); err == nil {
		_ = c.conn.Publish(c.requests, goodbye)
	}
	c.close()
}

// call sends a request and waits for its reply, and for any outstanding before it.
func (c *caller) call(ctx context.Context, request *pb.Request) (reply *pb.Reply, err error) {
	if err := c.post(request); err != nil {
		return nil, err
	}
	for len(c.awaited) > 0 && err == nil {
		reply, err = c.awaitReply(ctx)
	}
	return reply, err
}

// stream sends a request that needs no answer, and waits only if the window is full or if it is
// the last.
func (c *caller) stream(ctx context.Context, request *pb.Request, last bool) error {
	if last {
		_, err := c.call(ctx, request)
		return err
	}
	request.Quiet = c.quietBytes < bytesPerAck && c.quietMessages < messagesPerAck
	if err := c.post(request); err != nil {
		return err
	}
	if len(c.awaited) < maxAwaitedAcks {
		return nil
	}
	_, err := c.awaitReply(ctx)
	return err
}

func (c *caller) post(request *pb.Request) error {
	c.sequence++
	request.Sequence = c.sequence
	replyTo := ""
	if !request.GetQuiet() {
		replyTo = c.inbox.Subject
		c.awaited = append(c.awaited, c.sequence)
		c.quietBytes, c.quietMessages = 0, 0
	}
	size, err := c.send(c.requests, replyTo, request)
	c.quietBytes += size
	c.quietMessages++
	return c.blame(err)
}

func (c *caller) awaitReply(ctx context.Context) (*pb.Reply, error) {
	reply := &pb.Reply{}
	if err := c.receive(ctx, reply); ctx.Err() != nil {
		return nil, context.Cause(ctx)
	} else if err != nil {
		return nil, c.blame(err)
	}
	if failure, failed := reply.GetBody().(*pb.Reply_Failure); failed {
		return nil, c.blame(errors.New(failure.Failure))
	}
	if reply.GetSequence() != c.awaited[0] {
		return nil, c.blame(fmt.Errorf("answered request %d when request %d was next", reply.GetSequence(), c.awaited[0]))
	}
	c.awaited = c.awaited[1:]
	return reply, nil
}

// blame names the role in an error.
func (c *caller) blame(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, nats.ErrNoResponders):
		return fmt.Errorf("%s: not on the bus", c.role)
	default:
		return fmt.Errorf("%s: %w", c.role, err)
	}
}
