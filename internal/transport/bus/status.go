package bus

import (
	"context"
	"crypto/rand"
	"os"
	"strings"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/data/version"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const statusReplies = statusSubject + ".reply."

// ReportStatus answers status requests until ctx ends.
func (c *Conn) ReportStatus(ctx context.Context, status func() *pb.Status) error {
	subscription, err := c.NATS.Subscribe(statusSubject, func(request *nats.Msg) {
		if id, ours := strings.CutPrefix(request.Reply, statusReplies); ours && ValidID(id) {
			notify(c.NATS, request.Reply, "", status())
		} else {
			c.Reject(request)
		}
	})
	if err == nil {
		context.AfterFunc(ctx, func() { _ = subscription.Unsubscribe() })
	}
	return err
}

// Status describes the replica.
func (l *Listener) Status() *pb.Status {
	host, _ := os.Hostname() // empty is answer enough
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return &pb.Status{Of: &pb.Status_Replica{Replica: &pb.ReplicaStatus{
		Role: string(l.role), Host: host, Pid: uint32(os.Getpid()), Version: version.Number,
		Sessions: uint32(len(l.sessions)), Rejected: l.conn.Rejected(),
	}}}
}

// GatherStatus returns what every run and replica answers before ctx ends.
func (c *Conn) GatherStatus(ctx context.Context) ([]*pb.Status, error) {
	inbox, err := c.NATS.SubscribeSync(statusReplies + rand.Text())
	if err != nil {
		return nil, err
	}
	defer func() { _ = inbox.Unsubscribe() }()
	if err := c.NATS.PublishRequest(statusSubject, inbox.Subject, nil); err != nil {
		return nil, err
	}
	var all []*pb.Status
	for {
		message, err := inbox.NextMsgWithContext(ctx)
		if err != nil { // the time is up, or nobody is there
			return all, context.Cause(c.lost)
		}
		if status := (&pb.Status{}); proto.Unmarshal(message.Data, status) == nil {
			all = append(all, status)
		} else {
			c.Reject(message)
		}
	}
}
