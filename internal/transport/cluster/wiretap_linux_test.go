package cluster_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/check/rig"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// wiretap hears everything on a server.
type wiretap struct {
	t     *testing.T
	conn  *nats.Conn
	inbox chan *nats.Msg
	heard []*nats.Msg
}

func startWiretap(t *testing.T, url string, options ...nats.Option) *wiretap {
	w := &wiretap{t: t, conn: connect(t, url, options...), inbox: make(chan *nats.Msg, 1<<16)}
	must(w.conn.ChanSubscribe("impactsim.>", w.inbox))
	rig.Must(t, w.conn.Flush())
	return w
}

// overhear runs an experiment over the bus, and returns what was said.
func overhear(t *testing.T, server *rig.Server, options experiment.Options, file string, overrides ...string) *wiretap {
	w := startWiretap(t, server.URL)
	options.NATS.URL = server.URL
	_, err := experiment.Run(t.Context(), must(experiment.Parse([]byte(file), overrides...)), options)
	rig.Must(t, err)
	w.on("")
	w.conn.Close()
	return w
}

func (w *wiretap) on(prefix string) (messages []*nats.Msg) {
	if !w.conn.IsClosed() {
		rig.Must(w.t, w.conn.Flush())
	}
	for len(w.inbox) > 0 {
		w.heard = append(w.heard, <-w.inbox)
	}
	for _, message := range w.heard {
		if strings.HasPrefix(message.Subject, "impactsim.v1."+prefix) {
			messages = append(messages, message)
		}
	}
	return messages
}

// sessions returns the requests to a role, without those that only keep a session alive or end it.
func (w *wiretap) sessions(role string) [][]*pb.Request {
	bySubject := map[string][]*pb.Request{}
	for _, message := range w.on(role + ".to.") {
		request := &pb.Request{}
		rig.Must(w.t, proto.Unmarshal(message.Data, request))
		if len(message.Header) > 0 {
			w.t.Errorf("%s has the headers %v", message.Subject, message.Header)
		}
		if request.GetBody() != nil && request.GetProbe() == nil && request.GetClose() == nil {
			bySubject[message.Subject] = append(bySubject[message.Subject], request)
		}
	}
	return slices.Collect(maps.Values(bySubject))
}

// batches returns the recorder's live tape, by batch.
func (w *wiretap) batches() [][]*pb.TapeRecord {
	bySubject := map[string][]*pb.TapeRecord{}
	for _, message := range w.on("tape.") {
		record := &pb.TapeRecord{}
		rig.Must(w.t, proto.Unmarshal(message.Data, record))
		if record.GetStart() == nil || bySubject[message.Subject] == nil { // the start is repeated for latecomers
			bySubject[message.Subject] = append(bySubject[message.Subject], record)
		}
	}
	return slices.Collect(maps.Values(bySubject))
}

func texts(sessions ...[]*pb.Request) (all []string) {
	for _, session := range sessions {
		all = append(all, fmt.Sprint(session))
	}
	return slices.Sorted(slices.Values(all))
}

// Whatever the meta-order, the noise traders hear the very same, and the maker hears the same
// opening and then nothing but the public tape.
func TestTheMakerAndTheNoiseHearNothingOfTheMetaOrder(t *testing.T) {
	t.Parallel()
	server := rig.StartServer(t, rig.JetStream)
	for _, market := range []string{"{mechanism: sequential}", "{mechanism: batch}"} {
		file := "{episodes: 20, ticks: 12, market: " + market + "}"
		one := overhear(t, server, experiment.Options{}, file, "executor.side=buy", "executor.rate=0.6", "executor.duration=9")
		other := overhear(t, server, experiment.Options{}, file, "executor.side=sell", "executor.rate=0.1", "executor.duration=4", "executor.after=reverse")
		if heard := texts(one.sessions("noise")...); len(heard) != 1 || !slices.Equal(heard, texts(other.sessions("noise")...)) {
			t.Errorf("the noise traders heard\n%s\nand then\n%s", heard, texts(other.sessions("noise")...))
		}
		opening := one.sessions("maker")[0][0]
		for _, w := range []*wiretap{one, other} {
			records := w.batches()[0]
			want := texts(publicTape(opening, records, (*pb.Tick).GetMarket), publicTape(opening, records, (*pb.Tick).GetTwin))
			if heard := texts(w.sessions("maker")...); !slices.Equal(heard, want) {
				t.Errorf("the maker heard\n%s\nbut the public tape is\n%s", heard, want)
			}
		}
	}
}

func publicTape(opening *pb.Request, records []*pb.TapeRecord, market func(*pb.Tick) *pb.MarketTick) []*pb.Request {
	requests := []*pb.Request{opening}
	var previous *pb.Trades
	for _, record := range records[1 : len(records)-1] {
		tick, trades := record.GetTick().GetTick(), market(record.GetTick()).GetTrades()
		request := &pb.Request{Sequence: uint64(tick), Body: &pb.Request_Quote{Quote: &pb.QuoteRequest{Tick: tick, Previous: previous}}}
		if trades.GetVolume() != nil {
			request.Body = &pb.Request_Clear{Clear: &pb.ClearRequest{Tick: tick, Volume: trades.GetVolume()}}
		}
		requests, previous = append(requests, request), &pb.Trades{Buy: trades.GetBuy()}
	}
	return requests
}
