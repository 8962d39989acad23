package bench

import (
	"fmt"
	"log"
	"os"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/impactsim/impactsim/agents"
	"github.com/impactsim/impactsim/internal/check/rig"
)

var parts = map[string]func(){"echo": echo, "trader": reactToQuotes}

func echo() {
	conn, err := nats.Connect(os.Getenv("NATS_URL"))
	if err == nil {
		_, err = conn.Subscribe("echo", func(request *nats.Msg) { _ = request.Respond(request.Data) })
	}
	if err != nil || conn.Flush() != nil {
		log.Fatal("cannot subscribe: ", err)
	}
	log.Print("ready")
	select {}
}

func reactToQuotes() {
	agents.Main(agents.Func(func(market *agents.Market) float64 {
		if market.Ask < market.Fundamental {
			return 1
		}
		return 0
	}))
}

// The bare round trip is between two processes through a stock server, as the market's are.
func BenchmarkOneMarket(b *testing.B) {
	const ticks = 15_000
	self, err := os.Executable()
	rig.Must(b, err)
	server := rig.StartServer(b, "")
	rig.Start(b, "", []string{partVariable + "=echo", "NATS_URL=" + server.URL}, self).AwaitLog("ready")
	conn, err := nats.Connect(server.URL)
	rig.Must(b, err)
	defer conn.Close()
	oneMarket := func(ticks int) float64 {
		return timeRun(b, flatPrior(1, ticks)+fmt.Sprintf("agents: [{name: dip, command: [env, %s=trader, %q]}]", partVariable, self))
	}
	for b.Loop() {
		start := time.Now()
		for range ticks {
			_, err := conn.Request("echo", make([]byte, 32), rig.Patience)
			rig.Must(b, err)
		}
		roundTrip := time.Since(start).Seconds() / ticks
		tick := (oneMarket(2*ticks) - oneMarket(ticks)) / ticks
		note("a bare round trip, µs", 1e6*roundTrip)
		note("one market with a reacting trader, round trips per tick", tick/roundTrip, atMost(3))
	}
}
