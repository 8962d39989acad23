package bus

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// A stream asks for an acknowledgement after this many bytes or messages, and waits when this
// many are outstanding. So a slow receiver slows the sender long before NATS would drop anything.
const (
	bytesPerAck    = 512 << 10
	messagesPerAck = 128
	maxAwaitedAcks = 4
)

// Waiting is counted in beats, not by the clock, so a process that was suspended blames no other.
// Nor does a beat count while the server stands still.
const (
	beat        = 250 * time.Millisecond
	findBeats   = 8
	frozenBeats = 16
)

// Callee says whom to open a session with.
type Callee struct {
	Role Role
	// Replica is the one to call. If it is empty, the server picks one.
	Replica string
	// Timeout bounds an agent's time over one answer; 0 is for ever. A built-in role has no bound,
	// since it answers pings while it works.
	Timeout time.Duration
}

// Caller is the end of a session that asks. It serves one goroutine.
type Caller struct {
	conn   *Conn
	callee Callee
	id     string
	inbox  chan *nats.Msg
	beats  *time.Ticker
	sender sender
	joiner joiner

	next          uint64   // sequence number
	awaited       []uint64 // requests whose replies have not been read
	quietBytes    int
	quietMessages int
}

func (c *Conn) newCaller(ctx context.Context, callee Callee) (*Caller, error) {
	caller := &Caller{conn: c, callee: callee, id: rand.Text(), inbox: make(chan *nats.Msg, inboxLength), beats: time.NewTicker(beat)}
	caller.sender = sender{conn: c.NATS, replyTo: callee.Role.replySubject(caller.id)}
	subscription, err := c.NATS.ChanSubscribe(caller.sender.replyTo, caller.inbox)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = subscription.Unsubscribe() }) // fails only if the connection is gone
	return caller, nil
}

// Open starts a session, which lasts until ctx ends.
func (c *Conn) Open(ctx context.Context, callee Callee, request *pb.Request) (*Caller, *pb.Reply, error) {
	caller, err := c.newCaller(ctx, callee)
	if err != nil {
		return nil, nil, err
	}
	if callee.Replica == "" {
		if caller.callee.Replica, err = caller.find(ctx); err != nil {
			return nil, nil, err
		}
	}
	subject := callee.Role.requestSubject(caller.callee.Replica, caller.id)
	caller.sender.subject = subject
	context.AfterFunc(ctx, func() { notify(c.NATS, subject, "", &pb.Request{Body: &pb.Request_Close{Close: &pb.Close{}}}) })
	if !callee.Role.IsAgent() {
		request.Build, request.AllowMixedBuilds = ThisBuild(), c.AllowsMixing(ctx)
	}
	reply, err := caller.Call(ctx, request)
	return caller, reply, err
}

// Find returns nil if some replica of a role is on the bus and can be worked with.
func (c *Conn) Find(ctx context.Context, role Role) error {
	ctx, end := context.WithCancel(ctx)
	defer end()
	caller, err := c.newCaller(ctx, Callee{Role: role, Timeout: findBeats * beat})
	if err == nil {
		_, err = caller.find(ctx)
	}
	return err
}

// find asks again at every beat, since the server may have picked a replica that is frozen.
func (c *Caller) find(ctx context.Context) (replica string, err error) {
	role, limit := c.callee.Role, findBeats*beat
	if role.IsAgent() { // which may answer only between two ticks of another batch
		limit = cmp.Or(c.callee.Timeout, time.Hour)
	}
	absent := &Failure{Message: "it is not on the bus", Kind: pb.FailureKind_FAILURE_KIND_ABSENT, Role: role}
	for waited, server := time.Duration(0), c.conn.watchServer(); waited < limit; {
		_ = c.conn.NATS.PublishRequest(role.findSubject(), c.sender.replyTo, nil) // a loss only costs a beat
		reply, err := c.receive(ctx)
		if errors.Is(err, errNobodyListens) {
			return "", absent
		} else if err != nil {
			return "", err
		} else if reply != nil {
			return reply.GetReplica().GetId(), c.checkReplica(ctx, reply.GetReplica())
		} else if !server.stoodStill() {
			waited += beat
		}
	}
	return "", absent
}

func (c *Caller) checkReplica(ctx context.Context, replica *pb.Replica) error {
	switch {
	case replica.GetProtocol() != Protocol:
		return c.fail(0, "it speaks protocol version %d, and this impactsim speaks version %d", replica.GetProtocol(), Protocol)
	case !ValidID(replica.GetId()):
		return c.fail(0, "its replica id %.80q is not 1 to 64 letters and digits", replica.GetId())
	case c.callee.Role.IsAgent() || c.conn.AllowsMixing(ctx):
		return nil
	}
	if err := checkBuild("it", replica.GetBuild(), replica.GetVersion()); err != nil {
		return c.fail(0, "%v", err)
	}
	return nil
}

func (c *Caller) fail(kind pb.FailureKind, format string, args ...any) error {
	return &Failure{Message: fmt.Sprintf(format, args...), Kind: kind, Role: c.callee.Role}
}

// Call sends a request and waits for its reply, and for any outstanding before it.
func (c *Caller) Call(ctx context.Context, request *pb.Request) (reply *pb.Reply, err error) {
	err = c.post(request)
	for len(c.awaited) > 0 && err == nil {
		reply, err = c.awaitReply(ctx)
	}
	return reply, err
}

// Stream sends a request that needs no answer, and waits only if the window is full.
// A message that is sent rarely should be acknowledged, or a lost receiver would long go unnoticed.
func (c *Caller) Stream(ctx context.Context, request *pb.Request, acknowledged bool) error {
	request.Quiet = !acknowledged && c.quietBytes < bytesPerAck && c.quietMessages < messagesPerAck
	err := c.post(request)
	if err == nil && len(c.awaited) >= maxAwaitedAcks {
		_, err = c.awaitReply(ctx)
	}
	return err
}

func (c *Caller) post(request *pb.Request) error {
	request.Sequence = c.next
	c.next++
	size, err := c.sender.send(request)
	c.quietBytes, c.quietMessages = c.quietBytes+size, c.quietMessages+1
	if !request.GetQuiet() {
		c.awaited = append(c.awaited, request.GetSequence())
		c.quietBytes, c.quietMessages = 0, 0
	}
	return err
}

// errNobodyListens never leaves the package, so that it cannot come back as a context's cause.
var errNobodyListens = errors.New("the subject has no subscriber")

// receive returns the next reply, or nil at the next beat.
func (c *Caller) receive(ctx context.Context) (*pb.Reply, error) {
	for {
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-c.beats.C:
			return nil, nil
		case part := <-c.inbox:
			if nobodyListens(part) {
				return nil, errNobodyListens
			}
			reply := &pb.Reply{}
			switch err := c.joiner.add(part, reply); {
			case err == nil:
				return reply, nil
			case !errors.Is(err, errMorePartsFollow):
				c.conn.Reject(part)
			}
		}
	}
}

func (c *Caller) awaitReply(ctx context.Context) (*pb.Reply, error) {
	const lost, late = pb.FailureKind_FAILURE_KIND_LOST, pb.FailureKind_FAILURE_KIND_LATE
	awaited, isAgent := c.awaited[0], c.callee.Role.IsAgent()
	// The first beat may have been due before the request went, and is never counted.
	waited, silent, first, server := 0, 0, true, serverWatch{}
	for {
		reply, err := c.receive(ctx)
		switch {
		case errors.Is(err, errNobodyListens):
			return nil, leftTheBus(c.callee.Role)
		case err != nil:
			return nil, err
		case reply == nil && first:
			first, server = false, c.conn.watchServer()
			server.stoodStill()
		case reply == nil && server.stoodStill():
		case reply == nil:
			waited, silent = waited+1, silent+1
			if isAgent && c.callee.Timeout > 0 && time.Duration(waited)*beat >= c.callee.Timeout {
				return nil, c.fail(late, "it did not answer within its timeout of %v", c.callee.Timeout)
			} else if !isAgent && silent > frozenBeats {
				return nil, c.fail(lost, "it is frozen, or cut off from the bus")
			}
			c.inquire(awaited, waited)
		case reply.GetFailure() != nil:
			failure := reply.GetFailure()
			return nil, &Failure{Message: failure.GetMessage(), Kind: failure.GetKind(), Role: cmp.Or(Role(failure.GetRole()), c.callee.Role), Left: failure.GetLeft()}
		case reply.GetProbe() != nil && reply.GetSequence() == awaited:
			return nil, c.fail(lost, "its answer was lost, or was not a Reply")
		case reply.GetProbe() != nil || reply.GetAlive() != nil || reply.GetReplica() != nil:
			silent = 0
		case reply.GetSequence() == awaited:
			c.awaited = c.awaited[1:]
			return reply, nil
		case isAgent:
			return nil, c.fail(0, "it sent a stale answer, for tick %d", reply.GetSequence())
		default:
			c.conn.Reject(&nats.Msg{Subject: c.sender.replyTo})
		}
	}
}

// inquire asks after an overdue reply. Probes queue behind the request, so they thin out.
func (c *Caller) inquire(sequence uint64, waited int) {
	if !c.callee.Role.IsAgent() {
		c.conn.ping(c.callee, c.sender.replyTo)
	}
	if waited <= frozenBeats || waited%frozenBeats == 0 {
		notify(c.conn.NATS, c.sender.subject, c.sender.replyTo, &pb.Request{Sequence: sequence, Body: &pb.Request_Probe{Probe: &pb.Probe{}}})
	}
}

func (c *Conn) ping(callee Callee, replyTo string) {
	_ = c.NATS.PublishRequest(callee.Role.requestSubject(callee.Replica, pingToken), replyTo, nil) // a loss only costs a beat
}

// AwaitFrozen returns true once a built-in replica that is subscribed has stopped answering pings,
// and false when ctx ends.
func (c *Conn) AwaitFrozen(ctx context.Context, callee Callee) bool {
	caller, err := c.newCaller(ctx, callee)
	for silent, server := 0, c.watchServer(); err == nil || errors.Is(err, errNobodyListens); {
		var reply *pb.Reply
		reply, err = caller.receive(ctx)
		if reply != nil || err != nil || !c.NATS.IsConnected() {
			silent = 0
		} else if silent < 2 || !server.stoodStill() {
			silent++
		}
		if silent > 2*frozenBeats {
			return true
		} else if silent >= 2 {
			c.ping(callee, caller.sender.replyTo)
		}
	}
	return false
}
