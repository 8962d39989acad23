package book_test

import (
	"context"
	"math"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/data/bookrow"
	"github.com/impactsim/impactsim/internal/data/tape"
	"github.com/impactsim/impactsim/internal/run/roles"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// script is a trader that sends rows.
type script func(tick int, view *pb.BookView) []bookrow.Order

func (s script) Trade(_ context.Context, request *pb.TradeRequest) (*pb.Orders, error) {
	return &pb.Orders{Book: bookrow.Bytes(s(int(request.GetTick()), request.GetBook()))}, nil
}

// recording is one batch with the built-in roles, and its checked tape.
type recording struct {
	roles.Local
	scripts map[string]script
	checker tape.Checker

	start *pb.BatchStart
	ticks []*pb.Tick
	end   *pb.BatchEnd
}

func (r *recording) OpenTrader(ctx context.Context, seat *pb.Seat, open *pb.OpenTrader) (exchange.Trader, error) {
	if s := r.scripts[seat.GetName()]; s != nil {
		return s, nil
	}
	return r.Local.OpenTrader(ctx, seat, open)
}

func (r *recording) OpenRecorder(context.Context, *pb.OpenRecorder) (exchange.Feed, error) {
	return r, nil
}

func (r *recording) Record(_ context.Context, record *pb.TapeRecord) error {
	switch body := proto.CloneOf(record).GetRecord().(type) {
	case *pb.TapeRecord_Start:
		r.start = body.Start
	case *pb.TapeRecord_Tick:
		r.ticks = append(r.ticks, body.Tick)
	case *pb.TapeRecord_End:
		r.end = body.End
	}
	return r.checker.Check(record)
}

// record keeps every event, unless the experiment's name is untaped.
func record(t *testing.T, file string, scripts map[string]script, overrides ...string) *recording {
	t.Helper()
	e, err := spec.Parse([]byte(file), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	e.Lanes = int(e.Episodes)
	job, r := spec.Fill(e, nil).Job(0), &recording{scripts: scripts}
	job.Recorder.TapedLanes = job.GetEpisodes().GetLanes()
	if e.Name == "untaped" {
		job.Recorder.TapedLanes = 0
	}
	if err := exchange.RunBatch(t.Context(), job, r); err != nil {
		t.Fatal(err)
	}
	return r
}

func eventsOf(tick *pb.Tick, lane int) []bookrow.Event {
	return bookrow.Between(bookrow.View[bookrow.Event](tick.GetMarket().GetBook().GetEvents()), lane, lane+1)
}

// rebuilt is a book made from the tape's events alone: by side, the units at each price.
type rebuilt map[int8]map[float64]float64

func newRebuilt() rebuilt { return rebuilt{1: {}, -1: {}} }

func (b rebuilt) apply(e bookrow.Event) {
	switch e.Kind {
	case bookrow.Rested:
		b[e.Side][e.Price] += e.Size
	case bookrow.Traded, bookrow.Reduced, bookrow.Removed:
		if b[e.Side][e.Price] -= e.Size; b[e.Side][e.Price] == 0 {
			delete(b[e.Side], e.Price)
		}
	case bookrow.Dropped, bookrow.Rejected:
	}
}

func (b rebuilt) best(side int8) (price, units float64) {
	price = math.NaN()
	for at, size := range b[side] {
		if math.IsNaN(price) || float64(side)*(at-price) > 0 {
			price, units = at, size
		}
	}
	return price, units
}

func same(a, b float64) bool { return math.Abs(a-b) < 1e-9 || math.IsNaN(a) && math.IsNaN(b) }
