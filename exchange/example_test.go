package exchange_test

import (
	"context"
	"fmt"
	"log"

	"github.com/impactsim/impactsim/agents/executor"
	"github.com/impactsim/impactsim/agents/noise"
	"github.com/impactsim/impactsim/agents/strategy"
	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/marketmaker"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
	"github.com/impactsim/impactsim/recorder"
)

// builtIn opens the built-in roles, and has the recorder add up into totals.
type builtIn struct{ totals recorder.Totals }

func (*builtIn) OpenMaker(_ context.Context, _ *pb.Seat, open *pb.OpenMaker) (exchange.Maker, error) {
	return marketmaker.New(open)
}

func (*builtIn) OpenNoise(_ context.Context, open *pb.OpenNoise) (exchange.Planner, error) {
	return noise.New(open, nil)
}

func (*builtIn) OpenExecutor(_ context.Context, open *pb.OpenExecutor) (exchange.Planner, *pb.MetaOrders, error) {
	e, err := executor.New(open)
	if err != nil {
		return nil, nil, err
	}
	return e, e.MetaOrders(), nil
}

func (*builtIn) OpenTrader(_ context.Context, _ *pb.Seat, open *pb.OpenTrader) (exchange.Trader, error) {
	return strategy.New(open)
}

func (b *builtIn) OpenRecorder(_ context.Context, open *pb.OpenRecorder) (exchange.Feed, error) {
	return recorder.New(open, &b.totals), nil
}

// linearMaker is Kyle's: its price is lambda times the net volume so far.
type linearMaker struct {
	lambda float64
	prices []float64
}

func (*linearMaker) OpeningPrice() float64 { return 0 }

func (m *linearMaker) Clear(_ context.Context, request *pb.ClearRequest) (*pb.Clearing, error) {
	for lane, volume := range request.GetVolume() {
		m.prices[lane] += m.lambda * volume
	}
	return &pb.Clearing{Price: m.prices}, nil
}

// mine replaces one of the roles.
type mine struct{ builtIn }

func (*mine) OpenMaker(_ context.Context, _ *pb.Seat, open *pb.OpenMaker) (exchange.Maker, error) {
	return &linearMaker{lambda: 0.1, prices: make([]float64, open.GetLanes())}, nil
}

// One batch, with a maker of our own and no bus.
func Example() {
	e, err := spec.Parse([]byte("{episodes: 100, ticks: 20, market: {mechanism: batch}, executor: {rate: 0.5, duration: 10}}"))
	if err != nil {
		log.Fatal(err)
	}
	participants := &mine{}
	if err := exchange.RunBatch(context.Background(), spec.Fill(e, nil).Job(0), participants); err != nil {
		log.Fatal(err)
	}
	impact, _ := participants.totals.Curve("paired")
	fmt.Printf("an order of 5 moves the price by %.2f, and it stays at %.2f\n", impact[9], impact[19])
	// Output: an order of 5 moves the price by 0.50, and it stays at 0.50
}
