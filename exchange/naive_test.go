package exchange_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/spec"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// account is one participant's holdings in one lane.
type account struct{ cash, position, fills float64 }

func (a *account) trade(with *account, bought, price float64) {
	if bought != 0 {
		a.cash, a.position, a.fills = a.cash-bought*price, a.position+bought, a.fills+1
		with.cash, with.position = with.cash+bought*price, with.position-bought
	}
}

// script is a trader whose volumes are given, by tick and lane.
type script [][]float64

func (s script) Trade(_ context.Context, request *pb.TradeRequest) (*pb.Orders, error) {
	return &pb.Orders{Volume: s[min(int(request.GetTick()), len(s))-1]}, nil
}

type scripted struct {
	builtIn
	scripts map[string]script
	records []*pb.TapeRecord
}

func (s *scripted) OpenTrader(_ context.Context, seat *pb.Seat, _ *pb.OpenTrader) (exchange.Trader, error) {
	return s.scripts[seat.GetName()], nil
}

func (s *scripted) OpenRecorder(context.Context, *pb.OpenRecorder) (exchange.Feed, error) {
	return s, nil
}

func (s *scripted) Record(_ context.Context, record *pb.TapeRecord) error {
	s.records = append(s.records, proto.CloneOf(record))
	return nil
}

const lanes, ticks = 21, 30

// play has the noise, the executor and one more trader order at random. A third of their volumes are 0.
func play(t *testing.T, file string) (*scripted, error) {
	t.Helper()
	e, err := spec.Parse([]byte(file), fmt.Sprint("episodes=", lanes), fmt.Sprint("ticks=", ticks), "twin=false",
		"agents=[{name: noise, role: noise}, {name: executor, role: executor}, {name: guest, max_order: 9}]")
	if err != nil {
		t.Fatal(err)
	}
	s, draws := &scripted{scripts: map[string]script{}}, rand.New(rand.NewPCG(1, 2))
	for _, agent := range e.Agents {
		for range ticks {
			volumes := make([]float64, lanes)
			for lane := range volumes {
				volumes[lane] = float64(draws.IntN(3)-1) * draws.ExpFloat64()
			}
			s.scripts[agent.Name] = append(s.scripts[agent.Name], volumes)
		}
	}
	return s, exchange.RunBatch(t.Context(), spec.Fill(e, nil).Job(0), s)
}

func TestTheAuctionIsANaiveLoop(t *testing.T) {
	t.Parallel()
	const theta, scale, probBuy = 3, 2, 0.7
	s, err := play(t, "{market: {mechanism: batch, theta: 3, volatility: 0.5}, noise: {scale: 2}, maker: {prob_buy: 0.7}}")
	if err != nil {
		t.Fatal(err)
	}
	if opening := s.records[0].GetStart().GetOpeningPrice(); math.Abs(opening-theta*(2*probBuy-1)) > 1e-12 {
		t.Errorf("it opens at %v", opening)
	}
	for lane := range lanes {
		accounts := map[string]*account{"maker": {}, "noise": {}, "executor": {}, "guest": {}}
		var sum float64
		for tick := range ticks {
			var net float64
			for _, volumes := range s.scripts {
				net += volumes[tick][lane]
			}
			sum += net
			below := distuv.Normal{Sigma: scale * math.Sqrt(float64(tick+1))}.CDF(sum)
			offset := theta * (probBuy*below - (1-probBuy)*(1-below)) / (probBuy*below + (1-probBuy)*(1-below))
			record := s.records[1+tick].GetTick()
			if trades := record.GetMarket().GetTrades(); math.Abs(trades.Volume[lane]-net)+math.Abs(trades.Price[lane]-offset) > 1e-8 {
				t.Fatalf("lane %d trades %v at %v at tick %d, not %v at %v", lane, trades.Volume[lane], trades.Price[lane], tick+1, net, offset)
			}
			for name, volumes := range s.scripts {
				accounts[name].trade(accounts["maker"], volumes[tick][lane], record.Fundamental[lane]+offset)
			}
			if net != 0 {
				accounts["maker"].fills++
			}
		}
		for _, booked := range s.records[1+ticks].GetEnd().GetAccounts() {
			got, want := account{booked.Cash[lane], booked.Position[lane], float64(booked.Fills[lane])}, accounts[booked.GetName()]
			if math.Abs(got.cash-want.cash)+math.Abs(got.position-want.position) > 1e-6 || got.fills != want.fills {
				t.Fatalf("in lane %d the %s has %+v, not %+v", lane, booked.GetName(), got, *want)
			}
		}
	}
}

func TestAnOrderOverItsLimitIsRefusedOnEitherSide(t *testing.T) {
	t.Parallel()
	e, _ := spec.Parse([]byte("{episodes: 1, ticks: 1, market: {mechanism: batch}, agents: [{name: guest, max_order: 9}]}"))
	for volume, allowed := range map[float64]bool{9: true, -9: true, 9.5: false, -9.5: false} {
		if err := exchange.RunBatch(t.Context(), spec.Fill(e, nil).Job(0), &scripted{scripts: map[string]script{"guest": {{volume}}}}); (err == nil) != allowed {
			t.Errorf("an order of %v gives %v", volume, err)
		}
	}
}

func TestAnUnknownKindIsAnError(t *testing.T) {
	t.Parallel()
	for _, mechanism := range []string{"sequential", "batch"} {
		for _, unknown := range []int32{0, 99} {
			for what, spoil := range map[string]func(*pb.RunBatch){
				"mechanism": func(job *pb.RunBatch) { job.Mechanism = pb.Mechanism(unknown) },
				"maker":     func(job *pb.RunBatch) { job.Maker.Kind = pb.MakerKind(unknown) },
				"prior":     func(job *pb.RunBatch) { job.Maker.Prior = pb.Prior(unknown) },
				"noise":     func(job *pb.RunBatch) { job.Noise.Kind = pb.NoiseKind(unknown) },
				"schedule":  func(job *pb.RunBatch) { job.Executor.Schedule = pb.Schedule(unknown) },
				"after":     func(job *pb.RunBatch) { job.Executor.After = pb.After(unknown) },
				"law":       func(job *pb.RunBatch) { job.Executor.Duration.Law = pb.DrawLaw(unknown) },
			} {
				e, _ := spec.Parse([]byte("{episodes: 2, ticks: 2}"), "market.mechanism="+mechanism)
				job := spec.Fill(e, nil).Job(0)
				if err := exchange.RunBatch(t.Context(), job, &scripted{}); err != nil {
					t.Fatal(err)
				}
				spoil(job)
				if exchange.RunBatch(t.Context(), job, &scripted{}) == nil {
					t.Errorf("the %s mechanism takes %s %d", mechanism, what, unknown)
				}
			}
		}
	}
}
