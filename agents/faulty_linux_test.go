package agents_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/agents"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// TestMain is an agent when its arguments are "play" and a name.
func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == "play" {
		play(os.Args[2])
	}
	os.Exit(m.Run())
}

func playing(name string) []string {
	program, _ := os.Executable()
	return []string{program, "play", name}
}

const (
	faultyTick = 7
	lastWords  = "these are my last words"
)

// faultyAt returns a trader that is idle until the faulty tick.
func faultyAt(fault func() float64) agents.Agent {
	return agents.Func(func(m *agents.Market) float64 {
		if m.Tick == faultyTick {
			return fault()
		}
		return 0
	})
}

func quoting(price func(*agents.Market) float64) agents.Agent {
	return agents.Func(func(m *agents.Market) float64 {
		if len(m.Book().Bids) > 0 {
			m.Book().Limit(agents.Order{Side: 1, Price: price(m), Size: 1, Lifetime: 3})
		}
		return 0
	})
}

func hang() float64 {
	time.Sleep(time.Hour)
	return 0
}

func coin(heads bool) float64 {
	if heads {
		return 1
	}
	return -1
}

func play(name string) {
	fmt.Fprintln(os.Stderr, lastWords)
	var shared atomic.Int64
	cases := map[string]agents.Agent{
		"good":      agents.Func(coinNoise),
		"idle":      faultyAt(func() float64 { return 0 }),
		"exits":     faultyAt(func() float64 { os.Exit(3); return 0 }),
		"is killed": faultyAt(func() float64 { _ = syscall.Kill(os.Getpid(), syscall.SIGKILL); return hang() }),
		"panics":    faultyAt(func() float64 { panic("no idea") }),
		"hangs":     faultyAt(hang),
		"NaN":       faultyAt(math.NaN),
		"two units": faultyAt(func() float64 { return 2 }),
		"unseeded":  agents.Func(func(*agents.Market) float64 { return coin(rand.N(2) == 0) }),
		"by pid":    agents.Func(func(m *agents.Market) float64 { return coin(os.Getpid()>>(m.Tick%24)&1 == 0) }),
		"copies lane 0": agents.ColumnarFunc(func(m *agents.Markets, orders []float64) {
			uniforms := m.Uniforms()
			for lane := range orders {
				orders[lane] = coin(uniforms[0] < 0.5)
			}
		}),
		"shares state": agents.ColumnarFunc(func(m *agents.Markets, orders []float64) {
			if m.Tick == 1 {
				shared.Store(0)
			}
			for lane := range orders {
				orders[lane] = coin(shared.Load() == int64(m.Tick-1))
			}
			shared.Add(1)
		}),
		"good quoter":     quoting(func(m *agents.Market) float64 { return m.Book().Round(1, m.Bid-m.Uniform()) }),
		"unseeded quoter": quoting(func(m *agents.Market) float64 { return m.Book().Round(1, -rand.Float64()) }),
		"off the grid":    quoting(func(*agents.Market) float64 { return -0.125 }),
		"good maker":      agents.MakerFunc(func(f *agents.Flow) (bid, ask float64) { return f.Imbalance - 1, f.Imbalance + f.Uniform() }),
		"NaN maker":       agents.MakerFunc(func(f *agents.Flow) (bid, ask float64) { return 0, math.Sqrt(float64(faultyTick - 1 - f.Tick)) }),
		"unseeded maker":  agents.MakerFunc(func(*agents.Flow) (bid, ask float64) { return 0, rand.Float64() }),
	}
	switch a, found := cases[name]; {
	case found:
		agents.Main(a)
	case name == "ends at once":
		os.Exit(0)
	case name != "never connects":
		playRaw(name)
	}
	hang()
}

// playRaw breaks rules that the package would not let it.
func playRaw(fault string) {
	conn, err := nats.Connect(os.Getenv("NATS_URL"), nats.Token(os.Getenv("NATS_TOKEN")))
	if err != nil {
		panic(err)
	}
	prefix := "impactsim.v1.agent." + os.Getenv("IMPACTSIM_AGENT")
	opened := map[string]bool{}
	send := func(subject string, reply *pb.Reply) {
		data, _ := proto.Marshal(reply)
		_ = conn.Publish(subject, data)
	}
	_, _ = conn.Subscribe(prefix+".to.raw.*", func(message *nats.Msg) {
		request := &pb.Request{}
		_ = proto.Unmarshal(message.Data, request)
		reply, subject := &pb.Reply{Sequence: request.GetSequence()}, strings.Replace(message.Subject, ".to.raw.", ".reply.", 1)
		switch due := request.GetTrade().GetTick() == faultyTick; {
		case request.GetClose() != nil, request.GetProbe() != nil && fault == "ignores probes":
			return
		case request.GetProbe() != nil:
			reply.Body = &pb.Reply_Probe{Probe: &pb.Probe{}}
		case request.GetBody() == nil && fault != "answers anything", request.GetOpenTrader() != nil && fault == "never lost" && opened[subject]:
			return
		case due && fault == "too few lanes":
			reply.Body = &pb.Reply_Orders{Orders: &pb.Orders{Volume: []float64{1, 1}}}
		case due && fault == "stale":
			reply.Sequence--
		case due && fault == "garbage":
			_ = conn.Publish(subject, []byte(`{"volume": [1]}`))
			return
		}
		opened[subject] = true
		send(subject, reply)
	})
	_, _ = conn.QueueSubscribe(prefix+".find", "replicas", func(message *nats.Msg) {
		replica := &pb.Replica{Id: "raw", Protocol: 1}
		if fault == "protocol 2" {
			replica.Protocol = 2
		}
		send(message.Reply, &pb.Reply{Body: &pb.Reply_Replica{Replica: replica}})
	})
}
