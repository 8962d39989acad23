package bus

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/transport/awake"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	statusReplies = statusSubject + ".reply."
	statusWait    = 500 * time.Millisecond
)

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
		Role: string(l.role), Host: host, Pid: uint32(os.Getpid()), Version: version.Number, Build: ThisBuild(),
		Sessions: uint32(len(l.sessions)), Rejected: l.conn.Rejected(),
	}}}
}

// GatherStatus returns what every run and replica answers within half a second.
func (c *Conn) GatherStatus(ctx context.Context) ([]*pb.Status, error) {
	inbox, err := c.NATS.SubscribeSync(statusReplies + rand.Text())
	if err != nil {
		return nil, err
	}
	defer func() { _ = inbox.Unsubscribe() }()
	if err := c.NATS.PublishRequest(statusSubject, inbox.Subject, nil); err != nil {
		return nil, err
	}
	watch := awake.Start()
	defer watch.Stop()
	var all []*pb.Status
	for watch.Elapsed() < statusWait && ctx.Err() == nil {
		message, err := inbox.NextMsg(statusWait / 10)
		if errors.Is(err, nats.ErrTimeout) {
			continue
		} else if err != nil { // nobody is there
			break
		}
		if status := (&pb.Status{}); proto.Unmarshal(message.Data, status) == nil {
			all = append(all, status)
		} else {
			c.Reject(message)
		}
	}
	return all, cmp.Or(context.Cause(ctx), context.Cause(c.lost))
}
