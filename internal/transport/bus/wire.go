package bus

import (
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/data/column"
)

// A message larger than the server's max_payload travels in parts. All but the last have moreHeader.
const (
	moreHeader      = "Impactsim-More"
	headerRoom      = 64
	maxMessageBytes = 512 << 20
)

// sender encodes messages for one subject. It has one publisher, so parts arrive in order.
type sender struct {
	conn    *nats.Conn
	subject string
	// replyTo is where the answer goes, and where the server says so if nobody listens.
	replyTo string
	encoded []byte
}

// send returns the message's size.
func (s *sender) send(message proto.Message) (size int, err error) {
	if s.encoded, err = column.Encode(s.encoded[:0], message); err != nil {
		return 0, err
	}
	rest, room := s.encoded, max(int(s.conn.MaxPayload()), minPayload)-headerRoom
	for ; len(rest) > room && err == nil; rest = rest[room:] {
		err = s.conn.PublishMsg(&nats.Msg{Subject: s.subject, Header: nats.Header{moreHeader: {"1"}}, Data: rest[:room]})
	}
	if err == nil {
		err = s.conn.PublishMsg(&nats.Msg{Subject: s.subject, Reply: s.replyTo, Data: rest})
	}
	if err != nil {
		return 0, Lost(fmt.Errorf("cannot send to the NATS server: %w", err))
	}
	return len(s.encoded), nil
}

// notify sends a small message whose loss is harmless. It may run beside any other call.
func notify(conn *nats.Conn, subject, replyTo string, message proto.Message) {
	if data, err := proto.Marshal(message); err == nil {
		_ = conn.PublishMsg(&nats.Msg{Subject: subject, Reply: replyTo, Data: data})
	}
}

// nobodyListens recognises the server's word that a subject has no subscriber.
func nobodyListens(message *nats.Msg) bool {
	return len(message.Data) == 0 && message.Header.Get("Status") == "503"
}

// joiner puts a message's parts together again.
type joiner struct{ parts []byte }

var errMorePartsFollow = errors.New("more parts follow")

func (j *joiner) add(part *nats.Msg, into proto.Message) error {
	if part.Header.Get(moreHeader) != "" && len(j.parts) < maxMessageBytes {
		j.parts = append(j.parts, part.Data...)
		return errMorePartsFollow
	}
	whole := part.Data
	if len(j.parts) > 0 {
		whole, j.parts = append(j.parts, whole...), nil
	}
	return column.Decode(whole, into)
}
