package bus

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/transport/panics"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// A session's caller that has been silent for one sweep is asked after. Where a wildcard subscriber
// keeps the server from saying that it is gone, the session is dropped after maxSilentSweeps.
const (
	sweepEvery      = time.Second
	maxSilentSweeps = 3600
)

var thisPackage = reflect.TypeFor[Listener]().PkgPath()

// Handler answers the requests of one session.
type Handler func(ctx context.Context, request *pb.Request) (*pb.Reply, error)

// Opener answers a session's opening request. Without a handler, that is the whole session.
// ctx ends with the session.
type Opener func(ctx context.Context, request *pb.Request) (Handler, *pb.Reply, error)

// ErrWrongRequest is an opener's or a handler's answer to a request that is not for its role.
var ErrWrongRequest = errors.New("this role does not take that request")

// Listener is a replica of a role on the bus.
type Listener struct {
	// Replica is its id.
	Replica string

	conn    *Conn
	role    Role
	open    Opener
	running sync.WaitGroup
	stopped error

	mutex    sync.Mutex
	sessions map[string]*session // nil once the listener has stopped
}

type session struct {
	inbox  chan *nats.Msg
	end    context.CancelFunc
	silent int // sweeps
}

// Listen serves a role until ctx ends, and returns as soon as it can be called. An empty replica id
// is made up.
func (c *Conn) Listen(ctx context.Context, role Role, replica string, open Opener) (*Listener, error) {
	l := &Listener{Replica: cmp.Or(replica, rand.Text()), conn: c, role: role, open: open, sessions: map[string]*session{}}
	ctx, stop := c.WhileConnected(ctx)
	requests, err1 := c.NATS.Subscribe(role.requestSubject(l.Replica, "*"), func(message *nats.Msg) { l.route(ctx, message) })
	finds, err2 := c.NATS.QueueSubscribe(role.findSubject(), "replicas", func(find *nats.Msg) {
		l.answer(find, &pb.Reply{Body: &pb.Reply_Replica{Replica: &pb.Replica{Id: l.Replica, Protocol: Protocol, Version: version.Number, Build: ThisBuild()}}})
	})
	if err := cmp.Or(err1, err2); err != nil {
		stop()
		return nil, err
	}
	_ = c.flush(ctx) // if the connection is down, the subscriptions go when it is back
	l.running.Go(func() {
		defer stop()
		for sweeps, server := time.Tick(sweepEvery), c.watchServer(); ctx.Err() == nil; {
			select {
			case <-ctx.Done():
			case <-sweeps:
				if !server.stoodStill() {
					l.sweep()
				}
			}
		}
		_, _ = finds.Unsubscribe(), requests.Unsubscribe()
		l.mutex.Lock()
		defer l.mutex.Unlock()
		l.sessions, l.stopped = nil, context.Cause(ctx)
	})
	return l, nil
}

// Wait returns, with the cause, once the listener's context or connection has ended and every
// session with it.
func (l *Listener) Wait() error {
	l.running.Wait()
	return l.stopped
}

// answer replies only on the role's own subjects, so that nobody can make it publish elsewhere.
func (l *Listener) answer(message *nats.Msg, reply *pb.Reply) {
	if id, ours := strings.CutPrefix(message.Reply, l.role.replySubject("")); ours && ValidID(id) {
		notify(l.conn.NATS, message.Reply, "", reply)
	} else {
		l.conn.Reject(message)
	}
}

func alive() *pb.Reply { return &pb.Reply{Body: &pb.Reply_Alive{Alive: &pb.Alive{}}} }

// route never waits, so that pings are answered however busy the sessions are.
func (l *Listener) route(ctx context.Context, message *nats.Msg) {
	id := message.Subject[strings.LastIndexByte(message.Subject, '.')+1:]
	if id == pingToken {
		l.answer(message, alive())
		return
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	s := l.sessions[id]
	switch {
	case nobodyListens(message) && s != nil:
		s.end()
		return
	case nobodyListens(message) || l.sessions == nil:
		return
	case s == nil && !ValidID(id):
		l.conn.Reject(message)
		return
	case s == nil:
		s = l.start(ctx, id)
	}
	s.silent = 0
	select {
	case s.inbox <- message:
	default: // the session will notice the gap, if it was more than a probe
	}
}

func (l *Listener) start(ctx context.Context, id string) *session {
	ctx, end := context.WithCancel(ctx)
	s := &session{inbox: make(chan *nats.Msg, inboxLength), end: end}
	l.sessions[id] = s
	l.running.Go(func() {
		defer end()
		replies := &sender{conn: l.conn.NATS, subject: l.role.replySubject(id)}
		err := l.serve(ctx, s.inbox, replies)
		if ctx.Err() != nil {
			err = l.conn.serversLimit()
		}
		if err != nil {
			_, _ = replies.send(&pb.Reply{Body: &pb.Reply_Failure{Failure: failureMessage(err)}}) // or else a probe finds out
		}
		l.mutex.Lock()
		defer l.mutex.Unlock()
		delete(l.sessions, id)
	})
	return s
}

func (l *Listener) sweep() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for id, s := range l.sessions {
		if s.silent++; s.silent > maxSilentSweeps {
			s.end()
		} else if s.silent > 1 && len(s.inbox) == 0 || s.silent%10 == 0 {
			notify(l.conn.NATS, l.role.replySubject(id), l.role.requestSubject(l.Replica, id), alive())
		}
	}
}

// serve answers one session's requests in order.
func (l *Listener) serve(ctx context.Context, inbox <-chan *nats.Msg, replies *sender) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = panics.Error(value, thisPackage)
		}
	}()
	var (
		parts  joiner
		handle Handler
	)
	for next := uint64(0); ; {
		var part *nats.Msg
		select {
		case <-ctx.Done():
			return nil
		case part = <-inbox:
		}
		request, reply := &pb.Request{}, &pb.Reply{}
		switch err := parts.add(part, request); {
		case errors.Is(err, errMorePartsFollow):
			continue
		case err != nil || request.GetBody() == nil || request.GetSequence() < next && request.GetProbe() == nil && request.GetClose() == nil:
			if !l.role.IsAgent() { // the protocol has an agent ignore it
				l.conn.Reject(part)
			}
			if next == 0 {
				return nil
			}
			continue
		case request.GetClose() != nil:
			return nil
		case request.GetProbe() != nil && request.GetSequence() < next:
			reply.Body = &pb.Reply_Probe{Probe: &pb.Probe{}}
		case request.GetProbe() != nil || request.GetSequence() > next:
			return Lost(errors.New("a message to it was lost"))
		case next == 0:
			if handle, reply, err = l.open(ctx, request); err != nil {
				return err
			}
			next++
		case handle == nil:
			return ErrWrongRequest
		default:
			if reply, err = handle(ctx, request); err != nil {
				return err
			}
			next++
		}
		if reply.Sequence = request.GetSequence(); !request.GetQuiet() {
			if _, err := replies.send(reply); err != nil {
				return err
			}
		}
	}
}
