package bus

import (
	"context"
	"fmt"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"
)

// A message larger than the server's max_payload travels in parts. All but the last have moreHeader.
const (
	moreHeader      = "Impactsim-More"
	headerRoom      = 64
	maxMessageBytes = 64 << 20
)

// channel is one end of a session. Each direction has a subject of its own and one publisher,
// so messages and their parts arrive in order.
type channel struct {
	conn    *nats.Conn
	inbox   *nats.Subscription
	encoded []byte
}

func openChannel(conn *nats.Conn, inbox string) (*channel, error) {
	subscription, err := conn.SubscribeSync(inbox)
	if err != nil {
		return nil, err
	}
	return &channel{conn: conn, inbox: subscription}, nil
}

// close fails only if the connection is gone, and the subscription with it.
func (c *channel) close() { _ = c.inbox.Unsubscribe() }

// send returns the message's size. With a replyTo subject, the server reports there if nobody listens.
func (c *channel) send(subject, replyTo string, message proto.Message) (int, error) {
	var err error
	if c.encoded, err = (proto.MarshalOptions{}).MarshalAppend(c.encoded[:0], message); err != nil {
		return 0, err
	}
	rest, room := c.encoded, max(1, int(c.conn.MaxPayload())-headerRoom)
	for ; len(rest) > room; rest = rest[room:] {
		part := &nats.Msg{Subject: subject, Header: nats.Header{moreHeader: {"1"}}, Data: rest[:room]}
		if err := c.conn.PublishMsg(part); err != nil {
			return 0, err
		}
	}
	return len(c.encoded), c.conn.PublishMsg(&nats.Msg{Subject: subject, Reply: replyTo, Data: rest})
}

func (c *channel) receive(ctx context.Context, message proto.Message) error {
	var whole []byte
	for len(whole) <= maxMessageBytes {
		part, err := c.inbox.NextMsgWithContext(ctx)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil {
			return err
		}
		if whole == nil {
			whole = part.Data
		} else {
			whole = append(whole, part.Data...)
		}
		if part.Header.Get(moreHeader) == "" {
			return proto.Unmarshal(whole, message)
		}
	}
	return fmt.Errorf("a message is over the limit of %d MiB", maxMessageBytes>>20)
}
