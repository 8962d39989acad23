package cluster_test

import (
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/impactsim/impactsim/internal/check/rig"
)

const hubDomain = "jetstream {domain: hub}"

func TestAWorkerOnALeafNodeFindsTheRunsDomain(t *testing.T) {
	t.Parallel()
	for _, leafConfig := range []string{"", "jetstream {domain: edge}"} {
		hub, leaf := rig.StartLeaf(t, hubDomain, leafConfig)
		impactsim(t, nil, "worker", "--nats", leaf.URL)
		newTrial(t, 1, 3).start("--nats", hub.URL, "--workers", "0").checkResult()
	}
}

func TestARunOnALeafNodeIsToldTheDomain(t *testing.T) {
	t.Parallel()
	hub, leaf := rig.StartLeaf(t, hubDomain, "")
	without := newTrial(t, 1, 3).start("--nats", leaf.URL)
	wrong := newTrial(t, 1, 3).start("--nats", leaf.URL, "--js-domain", "nowhere")
	without.Exits(1, "--js-domain")
	wrong.Exits(1, `no JetStream of the domain "nowhere" answers`)
	newTrial(t, 1, 3).start("--nats", leaf.URL, "--js-domain", "hub").checkResult()
	if hub.Streams() != 0 {
		t.Error("the queue is left on the hub")
	}
}

func TestAnExchangeThatCannotReachTheQueueSaysSo(t *testing.T) {
	t.Parallel()
	for name, leafConfig := range map[string]string{"no JetStream": "", "its own JetStream": rig.JetStream} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const fault, remedy = "cannot take from the run's queue", "jetstream {domain: hub}"
			hub, leaf := rig.StartLeaf(t, rig.JetStream, leafConfig)
			worker := impactsim(t, nil, "worker", "--nats", leaf.URL)
			r := newTrial(t, 1, 3).start("--nats", hub.URL, "--workers", "0", "--wait", "8s")
			worker.AwaitLog(fault)
			impactsim(t, nil, "status", "--nats", hub.URL).Exits(0, fault)
			r.Exits(1, "no exchange has taken a batch from the queue for 8s", fault, remedy)
		})
	}
}

func TestTheQueueGoesOnDiskWithoutMemoryAndOutlivesItsTickets(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, "jetstream {max_mem: 0, max_file: 64MB}")
	exchange := impactsim(t, nil, "exchange", "--nats", server.URL)
	for _, role := range fiveRoles[1:] {
		impactsim(t, nil, role, "--nats", server.URL)
	}
	r := newTrial(t, 1, 200).start("--nats", server.URL, "--workers", "0")
	r.advance(1)
	exchange.Kill()
	r.Await("the run to miss the exchange", func() bool {
		_, since, _ := strings.Cut(r.Stderr(), "will run again")
		return strings.Contains(since, "for the exchange")
	})

	js := must(jetstream.New(connect(t, server.URL)))
	stream := must(js.Stream(t.Context(), <-js.StreamNames(t.Context()).Name()))
	if storage := stream.CachedInfo().Config.Storage; storage != jetstream.FileStorage {
		t.Errorf("the queue is in %v", storage)
	}
	rig.Must(t, stream.Purge(t.Context())) // as a crash of the server's machine would
	impactsim(t, nil, "exchange", "--nats", server.URL)
	r.checkResult()
}

func TestASubscriptionLimitThatOnlyAWorkerMeetsIsNamed(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream+"max_subscriptions: 16")
	worker := impactsim(t, nil, "worker", "--nats", server.URL)
	newTrial(t, 1, 50).start("--nats", server.URL, "--workers", "0").Exits(1, "raise max_subscriptions")
	worker.Exits(1, "raise max_subscriptions")
}
