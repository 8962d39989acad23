package cluster_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// withoutFMA makes a process round as an older processor does.
var withoutFMA = []string{"GODEBUG=cpu.fma=off"}

func TestThisTestAndTheBinaryAreOneBuild(t *testing.T) {
	t.Parallel()
	impactsim(t, nil, "--version").Exits(0, version.Build()+"."+version.Architecture()+"\n")
}

func TestEachRoleOfAnotherArchitectureIsRefusedUnlessTheRunAllowsIt(t *testing.T) {
	t.Parallel()
	if version.Architecture() != "amd64" {
		t.Skip("only an x86-64 with FMA can stand in for another architecture")
	}
	server := rig.StartServer(t, rig.JetStream)
	own := map[string]*rig.Process{}
	for _, role := range fiveRoles {
		own[role] = impactsim(t, nil, role, "--nats", server.URL)
	}
	run := func(flags ...string) *trial {
		return newTrial(t, 1, 2).start(slices.Concat([]string{"--nats", server.URL, "--workers", "0"}, flags)...)
	}
	for _, role := range fiveRoles {
		own[role].Kill()
		// Its own leave counts for nothing against the run's.
		other := impactsim(t, withoutFMA, role, "--nats", server.URL, "--allow-mixed-builds")
		run().Exits(1, "the "+role, "on amd64-nofma, not build "+version.Build()+" on amd64;", "--allow-mixed-builds")
		if role == "maker" {
			impactsim(t, nil, "status", "--nats", server.URL).Exits(0, version.Build(), "amd64-nofma", "amd64\n")
		}
		run("--allow-mixed-builds").Succeeds()
		other.Kill()
		own[role] = impactsim(t, nil, role, "--nats", server.URL)
	}

	// One that joins later is met first by the queue or by an exchange, and not by the run's own look.
	for role, want := range map[string]string{"exchange": "the exchange that took its ticket is build", "recorder": "recorder: it is build"} {
		r := newTrial(t, 1, 100_000).start("--nats", server.URL, "--workers", "0")
		r.advance(1)
		late := impactsim(t, withoutFMA, role, "--nats", server.URL)
		r.Exits(1, want, "amd64-nofma")
		late.Kill()
	}
}

func TestACallerThatNamesNoBuildIsRefused(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	conn := connect(t, server.URL)
	open := func(role, replica string, request *pb.Request) *pb.Reply {
		replies, reply := must(conn.SubscribeSync("impactsim.v1."+role+".reply.S")), &pb.Reply{}
		defer func() { rig.Must(t, replies.Unsubscribe()) }()
		rig.Must(t, conn.Publish("impactsim.v1."+role+".to."+replica+".S", must(proto.Marshal(request))))
		rig.Must(t, proto.Unmarshal(must(replies.NextMsg(rig.Patience)).Data, reply))
		return reply
	}
	const refusal = "is an earlier version of impactsim, of an unnamed build"
	for replica, flags := range map[string][]string{"strict": nil, "lenient": {"--allow-mixed-builds"}} {
		maker := impactsim(t, []string{"IMPACTSIM_REPLICA=" + replica}, append([]string{"maker", "--nats", server.URL}, flags...)...)
		maker.Await("the maker", func() bool { return impactsim(t, nil, "status", "--nats", server.URL, "--check", "maker").Wait() == 0 })
		message := open("maker", replica, &pb.Request{Body: &pb.Request_OpenStore{}}).GetFailure().GetMessage()
		if strings.Contains(message, refusal) != (replica == "strict") {
			t.Errorf("the %s maker said %q", replica, message)
		}
		maker.Kill()
	}

	r := newTrial(t, 1, 100_000).start("--nats", server.URL)
	status := &pb.RunStatus{}
	rig.Must(t, proto.Unmarshal(must(must(conn.SubscribeSync("impactsim.v1.runs")).NextMsg(rig.Patience)).Data, status))
	consumer := must(must(jetstream.New(conn)).Consumer(t.Context(), status.GetStream(), "exchanges"))
	ticket := &pb.Ticket{}
	rig.Must(t, proto.Unmarshal(must(consumer.Next()).Data(), ticket))
	open("run."+status.GetRun(), "owner", &pb.Request{Body: &pb.Request_Claim{Claim: &pb.Claim{Batch: ticket.GetBatch(), Exchange: "old"}}})
	r.Exits(1, "the exchange that took its ticket "+refusal)
}

func TestSumsOfAnotherBuildNeverMakeARunPanic(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	conn := must(bus.Connect(t.Context(), bus.Address{URL: server.URL}, "recorder"))
	defer conn.Close()
	// This recorder has measured nothing that the run knows.
	must(conn.Listen(t.Context(), bus.Recorder, "", func(ctx context.Context, opening *pb.Request) (bus.Handler, *pb.Reply, error) {
		open := opening.GetOpenRecorder()
		store, _, err := conn.Open(ctx, bus.RunCallee(open.GetRun()), &pb.Request{Body: &pb.Request_OpenStore{OpenStore: &pb.OpenStore{}}})
		return func(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
			if request.GetRecord().GetEnd() == nil {
				return &pb.Reply{}, nil
			}
			return store.Call(ctx, &pb.Request{Body: &pb.Request_Delivery{Delivery: &pb.Delivery{Attempt: open.GetAttempt(), Sums: &pb.BatchSums{}}}})
		}, &pb.Reply{}, err
	}))
	for _, role := range fiveRoles[:4] {
		impactsim(t, nil, role, "--nats", server.URL)
	}
	flags := []string{"--nats", server.URL, "--workers", "0", "--allow-mixed-builds", "--set", "episodes=1000", "--set", "lanes=1000"}
	newTrial(t, 1, 1).start(flags...).Exits(1, "most likely by another build")
	newTrial(t, 1, 1).start(append(flags, "--set", "precision=0.1")...).Exits(1, "cannot merge the sums")
}
