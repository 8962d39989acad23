package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// CheckRecovery tries an agent on the rules that a run meets only when an answer is slow or a
// message is lost. opening must be a request that the agent accepts.
func (c *Conn) CheckRecovery(ctx context.Context, callee Callee, opening *pb.Request) error {
	ctx, end := context.WithCancel(ctx)
	defer end()
	// Not by Open, whose own probes of a slow opening would be mistaken for these.
	caller, err := c.newCaller(ctx, callee)
	if err != nil {
		return err
	}
	replica, err := caller.find(ctx)
	if err != nil {
		return err
	}
	subject := callee.Role.requestSubject(replica, caller.id)
	send := func(request *pb.Request) { notify(c.NATS, subject, caller.sender.replyTo, request) }
	probe := func(sequence uint64) (*pb.Reply, error) {
		send(&pb.Request{Sequence: sequence, Body: &pb.Request_Probe{Probe: &pb.Probe{}}})
		return caller.nextReply(ctx)
	}

	send(opening)
	if _, err := caller.nextReply(ctx); err != nil {
		return err
	}
	if reply, err := probe(0); err != nil || reply.GetProbe() == nil || reply.GetSequence() != 0 {
		return broken("answer a probe with a probe of the same sequence", reply, err)
	}
	send(&pb.Request{Sequence: 1}) // as a body of a later version would look
	send(opening)
	if reply, err := probe(0); err != nil || reply.GetProbe() == nil {
		return broken("ignore a request that has no body or repeats a sequence", reply, err)
	}
	if reply, err := probe(1); err != nil || reply.GetFailure().GetKind() != pb.FailureKind_FAILURE_KIND_LOST {
		return broken("answer a probe of a request that it never got with a failure of kind LOST", reply, err)
	}
	return nil
}

func broken(rule string, reply *pb.Reply, err error) error {
	if err != nil {
		return fmt.Errorf("it must %s, but %w", rule, err)
	}
	return fmt.Errorf("it must %s, but it sent {%.200v}", rule, reply)
}

// nextReply returns whatever answer comes next.
func (c *Caller) nextReply(ctx context.Context) (*pb.Reply, error) {
	for waited, server := time.Duration(0), c.conn.watchServer(); c.callee.Timeout == 0 || waited <= c.callee.Timeout; {
		switch reply, err := c.receive(ctx); {
		case errors.Is(err, errNobodyListens):
			return nil, leftTheBus(c.callee.Role)
		case err != nil:
			return nil, err
		case reply == nil && server.stoodStill():
		case reply == nil:
			waited += beat
		case reply.GetAlive() == nil && reply.GetReplica() == nil:
			return reply, nil
		}
	}
	return nil, c.fail(pb.FailureKind_FAILURE_KIND_LATE, "it sent nothing for %v", c.callee.Timeout)
}
