package executor

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/numeric/random"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

const (
	sequential = pb.Mechanism_MECHANISM_SEQUENTIAL
	batch      = pb.Mechanism_MECHANISM_BATCH
)

func fixed(value float64) *pb.Draw {
	return &pb.Draw{Law: pb.DrawLaw_DRAW_LAW_FIXED, Min: value, Max: value}
}

func uniform(low, high float64) *pb.Draw {
	return &pb.Draw{Law: pb.DrawLaw_DRAW_LAW_UNIFORM, Min: low, Max: high}
}

func open(t testing.TB, spec *pb.ExecutorSpec, mechanism pb.Mechanism, first, lanes int) *Executor {
	t.Helper()
	spec = proto.CloneOf(spec)
	spec.Schedule, spec.After = cmp.Or(spec.Schedule, pb.Schedule_SCHEDULE_CONSTANT), cmp.Or(spec.After, pb.After_AFTER_STOP)
	e, err := New(&pb.OpenExecutor{
		Episodes: &pb.Episodes{First: uint64(first), Lanes: uint32(lanes)}, Key: random.New(1, "executor").Key(), Spec: spec, Mechanism: mechanism,
	})
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// ask returns, by lane and tick, the volume ordered on the meta-order's side.
func ask(t *testing.T, e *Executor, request *pb.OrderRequest) [][]float64 {
	t.Helper()
	block, err := e.Orders(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	byLane := make([][]float64, e.lanes)
	for _, orders := range block.GetTicks() {
		volumes, err := column.VolumeOrders(orders, e.lanes, math.Inf(1))
		if err != nil {
			t.Fatal(err)
		}
		volumes = append(slices.Clone(volumes), make([]float64, e.lanes)...)
		for lane := range byLane {
			byLane[lane] = append(byLane[lane], volumes[lane]*column.Sign(e.MetaOrders().GetBuy(), lane))
		}
	}
	return byLane
}

func firstTicks(ticks int) *pb.OrderRequest {
	return &pb.OrderRequest{FirstTick: 1, Ticks: uint32(ticks)}
}

// schedules give the share of the size that is left, against the share of the duration that is.
var schedules = map[pb.Schedule]func(float64) float64{
	pb.Schedule_SCHEDULE_CONSTANT:       func(x float64) float64 { return x },
	pb.Schedule_SCHEDULE_FRONT_LOADED:   func(x float64) float64 { return x * x },
	pb.Schedule_SCHEDULE_ALMGREN_CHRISS: func(x float64) float64 { return math.Sinh(1.7*x) / math.Sinh(1.7) },
}

func TestEachLaneFollowsItsSchedule(t *testing.T) {
	t.Parallel()
	const lanes, ticks = 4099, 12
	for schedule, left := range schedules {
		for _, draws := range [][2]*pb.Draw{{fixed(0.3), fixed(8)}, {uniform(0.1, 0.4), uniform(1, 10)}} {
			for _, mechanism := range []pb.Mechanism{sequential, batch} {
				spec := &pb.ExecutorSpec{ProbBuy: 0.3, Rate: draws[0], Duration: draws[1], After: pb.After_AFTER_REVERSE, Schedule: schedule, Urgency: 1.7}
				e := open(t, spec, mechanism, 0, lanes)
				volumes := ask(t, e, firstTicks(ticks))
				for tick := range ticks {
					var excess, variance, worst float64
					for lane, rate := range e.MetaOrders().GetRate() {
						want, duration := -rate, float64(e.MetaOrders().GetDuration()[lane])
						if ahead := duration - float64(tick); ahead > 0 {
							want = rate * duration * (left(ahead/duration) - left((ahead-1)/duration))
						}
						excess, variance = excess+volumes[lane][tick]-want, variance+math.Abs(want)-want*want
						worst = max(worst, math.Abs(volumes[lane][tick]-want))
					}
					if ok := worst < 1e-14 || mechanism == sequential && math.Abs(excess) < 4.5*math.Sqrt(variance); !ok {
						t.Errorf("{%v} in %v at tick %d: off by %v in all, and by %v in one lane", spec, mechanism, tick+1, excess, worst)
					}
				}
			}
		}
	}
}

func TestAnUrgentScheduleStillTradesItsSize(t *testing.T) {
	t.Parallel()
	for _, urgency := range []float64{1e-3, 1000} {
		spec := &pb.ExecutorSpec{Rate: fixed(0.5), Duration: fixed(40), Schedule: pb.Schedule_SCHEDULE_ALMGREN_CHRISS, Urgency: urgency}
		if size := floats.Sum(ask(t, open(t, spec, batch, 0, 1), firstTicks(50))[0]); !(math.Abs(size-20) < 1e-12) {
			t.Errorf("urgency %v trades %v, not 20", urgency, size)
		}
	}
}

func TestLegsAndSizesTradeWhatTheySay(t *testing.T) {
	t.Parallel()
	legs := &pb.ExecutorSpec{
		ProbBuy: 0.5, Rate: fixed(0.75), Duration: fixed(4), Schedule: pb.Schedule_SCHEDULE_LEGS,
		Legs: []*pb.Leg{{Ticks: 2, Rate: 1}, {Ticks: 1}, {Ticks: 1, Rate: -1}},
	}
	for _, c := range []struct {
		spec      *pb.ExecutorSpec
		mechanism pb.Mechanism
		want      []float64
	}{
		{legs, sequential, []float64{1, 1, 0, -1, 0}},
		{legs, batch, []float64{1, 1, 0, -1, 0}},
		{&pb.ExecutorSpec{Rate: fixed(2), Size: 5}, batch, []float64{2, 2, 1, 0}},
		{&pb.ExecutorSpec{Rate: fixed(1), Size: 2, After: pb.After_AFTER_REVERSE}, sequential, []float64{1, 1, -1, -1}},
		// 0.9 - 0.3 - 0.3 - 0.3 is a little above 0, which must not cost a tick.
		{&pb.ExecutorSpec{Rate: fixed(0.3), Size: 0.9, After: pb.After_AFTER_REVERSE}, batch, []float64{0.3, 0.3, 0.3, -0.3}},
	} {
		for _, got := range ask(t, open(t, c.spec, c.mechanism, 0, 9), firstTicks(len(c.want))) {
			if !floats.EqualApprox(got, c.want, 1e-15) {
				t.Fatalf("{%v} in %v: %v, want %v", c.spec, c.mechanism, got, c.want)
			}
		}
	}
	if exact, short := TicksToFill(0.9, 0.3), TicksToFill(5, 2); exact != 3 || short != 3 {
		t.Errorf("they take %d and %d ticks, not 3", exact, short)
	}
}

func TestASizeIsFilledThoughOrdersAreLost(t *testing.T) {
	t.Parallel()
	const lanes = 101
	e := open(t, &pb.ExecutorSpec{ProbBuy: 0.5, Rate: uniform(0.5, 1), Size: 5}, sequential, 0, lanes)
	filled, request := make([]float64, lanes), &pb.OrderRequest{Ticks: 1}
	for tick := 1; tick <= 150; tick++ {
		request.FirstTick++
		volumes, lost := ask(t, e, request), random.New(1, "lost").Coins(0, lanes, tick, 0.4)
		for lane := range filled {
			if volumes[lane][0] == 0 {
				column.Clear(lost, lane)
			} else if column.Bit(lost, lane) == 0 {
				filled[lane] += volumes[lane][0]
			}
		}
		request.Unfilled = lost
	}
	if floats.Min(filled) != 5 || floats.Max(filled) != 5 {
		t.Errorf("filled %v", filled)
	}
}

func TestDrawsFollowTheirLaws(t *testing.T) {
	t.Parallel()
	const lanes = 4096
	for exponent, law := range map[float64]pb.DrawLaw{
		0: pb.DrawLaw_DRAW_LAW_UNIFORM, 1: pb.DrawLaw_DRAW_LAW_LOG_UNIFORM,
		0.864: pb.DrawLaw_DRAW_LAW_POWER, 2.5: pb.DrawLaw_DRAW_LAW_POWER, -30: pb.DrawLaw_DRAW_LAW_POWER,
	} {
		draw := &pb.Draw{Law: law, Min: 100, Max: 1000, Exponent: exponent}
		massTo := func(x float64) float64 {
			return quad.Fixed(func(y float64) float64 { return math.Pow(y, -exponent) }, 100, x, 60, nil, 0)
		}
		orders := open(t, &pb.ExecutorSpec{ProbBuy: 0.2, Rate: draw, Duration: draw}, batch, 0, lanes).MetaOrders()
		for _, p := range []float64{0.1, 0.5, 0.9} {
			x := Quantile(draw, p)
			if got := massTo(x) / massTo(1000); !(math.Abs(got-p) < 1e-12) {
				t.Errorf("{%v}: quantile %v has %v below it", draw, p, got)
			}
			var count float64 // side, rate and duration are independent
			for lane, rate := range orders.GetRate() {
				if rate < x && float64(orders.GetDuration()[lane]) < x && column.Bit(orders.GetBuy(), lane) == 0 {
					count++
				}
			}
			chance := 0.8 * p * massTo(math.Ceil(x)-0.5) / massTo(1000)
			if math.Abs(count-lanes*chance) > 4.5*math.Sqrt(lanes*chance*(1-chance)) {
				t.Errorf("{%v}: %v sells lie below quantile %v, want about %v", draw, count, p, lanes*chance)
			}
		}
	}
}

func TestAnEpisodeDoesNotDependOnLanes(t *testing.T) {
	t.Parallel()
	for _, spec := range []*pb.ExecutorSpec{
		{ProbBuy: 0.5, Rate: fixed(0.4), Duration: fixed(10), After: pb.After_AFTER_REVERSE},
		{ProbBuy: 0.5, Rate: uniform(0.1, 0.4), Duration: uniform(1, 15), Schedule: pb.Schedule_SCHEDULE_FRONT_LOADED},
		{ProbBuy: 0.5, Rate: uniform(0.1, 0.9), Size: 3},
	} {
		for _, mechanism := range []pb.Mechanism{sequential, batch} {
			whole := ask(t, open(t, spec, mechanism, 0, 300), firstTicks(20))
			for _, part := range [][2]int{{0, 1}, {5, 1}, {251, 13}} {
				if got := ask(t, open(t, spec, mechanism, part[0], part[1]), firstTicks(20)); !slices.EqualFunc(got, whole[part[0]:][:part[1]], slices.Equal) {
					t.Errorf("{%v} in %v: %d lanes from episode %d differ", spec, mechanism, part[1], part[0])
				}
			}
		}
	}
}

func BenchmarkExecutor(b *testing.B) {
	const lanes, ticks = 16384, 1000
	for name, spec := range map[string]*pb.ExecutorSpec{
		"constant": {ProbBuy: 0.5, Rate: fixed(0.035), Duration: fixed(ticks)},
		"size":     {ProbBuy: 0.5, Rate: fixed(0.035), Size: 30},
		"drawn":    {ProbBuy: 0.5, Rate: uniform(0, 0.1), Duration: uniform(1, ticks), Schedule: pb.Schedule_SCHEDULE_ALMGREN_CHRISS, Urgency: 2},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				e := open(b, spec, sequential, 0, lanes)
				for first := uint32(1); first <= ticks; first += 50 {
					if _, err := e.Orders(b.Context(), &pb.OrderRequest{FirstTick: first, Ticks: 50}); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*lanes*ticks), "ns/order")
		})
	}
}
