package cluster_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/data/version"
	"github.com/impactsim/impactsim/internal/transport/bus"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

func thisVersion() *pb.Replica {
	return &pb.Replica{Id: "fake", Protocol: 1, Version: version.Number, Build: bus.ThisBuild()}
}

var forgetful = &pb.Failure{Message: "it forgot", Kind: pb.FailureKind_FAILURE_KIND_LOST}

// serveFakeMaker answers every request with one failure.
func serveFakeMaker(t *testing.T, url string, replica *pb.Replica, failure *pb.Failure) {
	conn := connect(t, url)
	for subject, reply := range map[string]*pb.Reply{
		"impactsim.v1.maker.find":      {Body: &pb.Reply_Replica{Replica: replica}},
		"impactsim.v1.maker.to.fake.*": {Body: &pb.Reply_Failure{Failure: failure}},
	} {
		data, err := proto.Marshal(reply)
		rig.Must(t, err)
		_, err = conn.QueueSubscribe(subject, "replicas", func(request *nats.Msg) { _ = request.Respond(data) })
		rig.Must(t, err)
	}
	rig.Must(t, conn.Flush())
}

func TestAWorkerOfAnotherVersionIsNamed(t *testing.T) {
	t.Parallel()
	for want, replica := range map[string]*pb.Replica{
		"the maker: before tick 1: it is impactsim version 99.0.0": {Id: "fake", Protocol: 1, Version: "99.0.0"},
		"it is impactsim version 0.1.0, of an unnamed build":       {Id: "fake", Protocol: 1, Version: "0.1.0"},
		"it is build 0.1.0+other on " + version.Architecture() + ", not build " + version.Build(): {
			Id: "fake", Protocol: 1, Build: &pb.Build{Id: "0.1.0+other", Architecture: version.Architecture()},
		},
		"the maker: before tick 1: it speaks protocol version 2": {Id: "fake", Protocol: 2},
	} {
		server := rig.StartServer(t, rig.JetStream)
		serveFakeMaker(t, server.URL, replica, nil)
		newTrial(t, 1, 1).start("--nats", server.URL, "--workers", "0").Exits(1, want)
	}
}

func TestAServerThatWillNotDoIsNamed(t *testing.T) {
	t.Parallel()
	const secret = "hunter2hunter2"
	guarded := rig.StartServer(t, rig.JetStream+"authorization {user: runner, password: other}").URL
	for _, c := range []struct{ url, want string }{
		{"nats://runner:" + secret + "@" + rig.FreeAddress(), "no server answers"},
		{guarded, "it refused the credentials"},
		{strings.Replace(guarded, "//", "//runner:"+secret+"@", 1), "it refused the credentials"},
		{"nats://runner:" + secret + "@127.0.0.1:port", "not a URL"},
		{rig.StartServer(t, "").URL, "JetStream is not enabled"},
		// As in the official image.
		{rig.StartServer(t, fmt.Sprintf("cluster {name: my_cluster, listen: %q}", rig.FreeAddress())).URL, "JetStream is not enabled"},
		{rig.StartServer(t, "jetstream {max_mem: 1KB, max_file: 1KB}").URL, "JetStream has no room for the run's work queue"},
		{rig.StartServer(t, rig.JetStream+"max_subscriptions: 3").URL, "raise max_subscriptions"},
		{rig.StartServer(t, rig.JetStream+"max_payload: 512").URL, "max_payload is 512 bytes; raise it to at least 1024"},
	} {
		r := newTrial(t, 1, 1).start("--nats", c.url)
		if r.Exits(1, c.want); strings.Contains(r.Stderr(), secret) {
			t.Errorf("the password shows in %s", r.Stderr())
		}
		if left, _ := os.ReadDir(r.dir); len(left) > 0 {
			t.Errorf("%s: a run that never began left %v to bar the next", c.want, left)
		}
	}
	impactsim(t, nil, "worker", "--nats", guarded).Exits(1, "it refused the credentials")
	impactsim(t, nil, "status", "--nats", "nats://"+rig.FreeAddress()).Exits(1, "no server answers")
}

func TestARunGivesUpOnAServerThatStaysAway(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	r := newTrial(t, 1, 100_000).start("--nats", server.URL, "--wait", "5s")
	r.advance(1)
	server.Kill()
	r.Exits(1, "the NATS server at "+server.URL+" has been unreachable for 5s", "--resume")
}
