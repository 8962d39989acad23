package recorder_test

import (
	"context"
	"fmt"
	"log"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
	"github.com/impactsim/impactsim/recorder"
)

// A tape of one tick in two episodes. The first has a meta-order to buy, and the second one to sell.
func Example() {
	names, zeros := []string{"maker", "noise", "executor"}, []float64{0, 0}
	end := &pb.BatchEnd{Fundamental: zeros}
	for _, name := range names {
		end.Accounts = append(end.Accounts, &pb.Account{Name: name, Cash: zeros, Position: zeros, Fills: []uint32{0, 0}})
	}
	tape := []*pb.TapeRecord{
		{Record: &pb.TapeRecord_Start{Start: &pb.BatchStart{
			Episodes: &pb.Episodes{Lanes: 2}, Ticks: 1, Mechanism: pb.Mechanism_MECHANISM_BATCH, Accounts: names,
			MetaOrders: &pb.MetaOrders{Buy: []byte{0b01}, Rate: []float64{1, 1}, Duration: []uint32{1, 1}},
		}}},
		{Record: &pb.TapeRecord_Tick{Tick: &pb.Tick{
			Tick: 1, Fundamental: zeros, Market: &pb.MarketTick{Trades: &pb.Trades{Volume: []float64{1, -1}, Price: []float64{0.3, -0.1}}},
		}}},
		{Record: &pb.TapeRecord_End{End: end}},
	}

	var totals recorder.Totals
	batch := recorder.New(&pb.OpenRecorder{PeakTick: 1, ImbalanceScales: []float64{1}}, &totals)
	for _, record := range tape {
		if err := batch.Record(context.Background(), record); err != nil {
			log.Fatal(err)
		}
	}
	impact, se := totals.Curve("impact")
	fmt.Printf("%.1f ± %.1f\n", impact[0], se[0])
	// Output: 0.2 ± 0.1
}
