package bus_test

import (
	"context"
	"errors"
	"io/fs"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/impactsim/impactsim/internal/transport/bus"
	"github.com/impactsim/impactsim/internal/transport/embedded"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startServer(t *testing.T) bus.Address {
	server, err := embedded.Start()
	must(t, err)
	t.Cleanup(server.Stop)
	return server.Address
}

func serve(t *testing.T, address bus.Address, role bus.Role, open bus.Opener) *bus.Conn {
	conn, err := bus.Connect(t.Context(), address, "test")
	must(t, err)
	t.Cleanup(conn.Close)
	_, err = conn.Listen(t.Context(), role, "only", open)
	must(t, err)
	return conn
}

func opening() *pb.Request {
	return &pb.Request{Body: &pb.Request_OpenStore{OpenStore: &pb.OpenStore{}}}
}

func accept(context.Context, *pb.Request) (bus.Handler, *pb.Reply, error) {
	return nil, &pb.Reply{}, nil
}

func TestAPublishErrorKeepsItsCause(t *testing.T) {
	conn := serve(t, startServer(t), bus.Maker, accept)
	caller, _, err := conn.Open(t.Context(), bus.Callee{Role: bus.Maker}, opening())
	must(t, err)
	conn.Close()
	_, err = caller.Call(t.Context(), opening())
	if !errors.Is(err, nats.ErrConnectionClosed) || bus.FailureOf(err).Kind != pb.FailureKind_FAILURE_KIND_LOST {
		t.Errorf("got %v", err)
	}
}

func panicking(context.Context, *pb.Request) (bus.Handler, *pb.Reply, error) { panic(fs.ErrClosed) }

func TestAPanicReachesTheCallerWithItsValueAndPlace(t *testing.T) {
	conn := serve(t, startServer(t), bus.Maker, panicking)
	_, _, err := conn.Open(t.Context(), bus.Callee{Role: bus.Maker}, opening())
	if err == nil || !strings.Contains(err.Error(), fs.ErrClosed.Error()) || !strings.Contains(err.Error(), "bus_test.panicking, ") {
		t.Errorf("got %v", err)
	}
}

func TestThatAReplicaLeftIsKnownTwoProcessesAway(t *testing.T) {
	address := startServer(t)
	conn := serve(t, address, bus.Maker, accept)
	serve(t, address, bus.Exchange, func(ctx context.Context, request *pb.Request) (bus.Handler, *pb.Reply, error) {
		_, _, err := conn.Open(ctx, bus.Callee{Role: bus.Noise, Replica: "gone"}, request)
		return nil, nil, errors.Join(err, errors.New("and other words"))
	})
	serve(t, address, bus.Trader, func(context.Context, *pb.Request) (bus.Handler, *pb.Reply, error) {
		return nil, nil, errors.New("it left the bus")
	})
	for callee, left := range map[bus.Role]bool{bus.Exchange: true, bus.Trader: false} {
		_, _, err := conn.Open(t.Context(), bus.Callee{Role: callee}, opening())
		if failure := bus.FailureOf(err); failure.Left != left || (failure.Role == bus.Noise) != left {
			t.Errorf("%s: %+v", callee, *failure)
		}
	}
}
