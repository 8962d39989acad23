package experiment_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/exchange/auction"
	"github.com/impactsim/impactsim/exchange/sequential"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/experiment/spec"
	"github.com/impactsim/impactsim/internal/check/testtable"
	"github.com/impactsim/impactsim/internal/run/roles"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
	"github.com/impactsim/impactsim/recorder"
)

func TestALateStartAgreesWithTheReference(t *testing.T) {
	t.Parallel()
	curves := map[string][]experiment.Point{}
	for _, row := range testtable.Read(t, "../testdata/reference/late.csv") {
		file := fmt.Sprintf("{episodes: 2048, ticks: %v, market: {alpha: 0.1}, maker: {memory: %s}, executor: {start: %s, rate: %s, duration: %s}}",
			row.Number("start")+799, row["memory"], row["start"], row["rate"], row["duration"])
		if curves[file] == nil {
			curves[file] = curveOf(t, parsed(t, file))
		}
		p, want := curves[file][int(row.Number("t"))-1], row.Number("impact")
		if !(math.Abs(p.TheoryExact-want) < theoryTolerance && math.Abs(p.Impact-want) <= maxStandardErrors*p.ImpactSE &&
			math.Abs(p.Paired-want) <= maxStandardErrors*p.PairedSE+roundingTolerance) || len(curves[file]) != 800 {
			t.Errorf("%v: %+v", row, p)
		}
	}
}

func TestAStartOfOneChangesNothing(t *testing.T) {
	t.Parallel()
	file := repeatedExperiments["twins"]
	_, before := runInFolder(t, parsed(t, file), experiment.Options{InProcess: true})
	_, after := runInFolder(t, parsed(t, file, "executor.start=1"), experiment.Options{InProcess: true})
	requireSameFiles(t, before, after, "impact.csv", "imbalance.csv", "sizes.csv", "summary.json", "tape/batch-000000.pb.zst")
}

const drawnStart = "start: {law: uniform, min: 1, max: 12}"

func checkMean(t *testing.T, what string, mean, se float64, sample []float64) {
	t.Helper()
	want, deviation := stat.MeanStdDev(sample, nil)
	if !(math.Abs(mean-want) < 1e-9) || math.Abs(se-deviation/math.Sqrt(float64(len(sample)))) > 1e-9 {
		t.Errorf("%s is %v ± %v, not %v with a deviation of %v", what, mean, se, want, deviation)
	}
}

// origin is p0, at even odds.
func (l lane) origin() float64 {
	if l.start == 1 {
		return 0
	}
	return l.market[l.start-2].Price
}

func (l lane) impact(t int) float64 { return l.side * (l.market[l.start+t-2].Price - l.origin()) }

func (l lane) paired(t int) float64 {
	return l.side * (l.market[l.start+t-2].Price - l.twin[l.start+t-2].Price)
}

func over(lanes []lane, value func(lane) float64) (sample []float64) {
	for _, l := range lanes {
		sample = append(sample, value(l))
	}
	return sample
}

func TestEachEpisodeIsAlignedOnItsOwnStart(t *testing.T) {
	t.Parallel()
	for _, mechanism := range []string{"sequential", "batch"} {
		file := "{episodes: 400, ticks: 33, market: {mechanism: " + mechanism + "}, recorder: {by: {start: [4, 9], side: , crowd: [0], duration: 2}}, " +
			"executor: {rate: 0.5, duration: {law: uniform, min: 5, max: 10}, " + drawnStart + "}}"
		lanes, result := lanesOf(t, file), resultOf(t, file)
		if len(result.Curve) != 22 {
			t.Fatalf("there are %d rows", len(result.Curve))
		}
		var paid, traded float64
		for _, l := range lanes {
			for i, trade := range l.market {
				if working := i+1 >= l.start && i+1 < l.start+l.duration; trade.Executed != 0 && !working || mechanism == "batch" && working && trade.Executed != l.side/2 {
					t.Fatalf("an order of %d ticks from tick %d trades %v at tick %d", l.duration, l.start, trade.Executed, i+1)
				}
				paid, traded = paid+trade.Executed*(trade.Price-l.origin()), traded+math.Abs(trade.Executed)
			}
		}
		if cost := result.Summary.Cost.PerUnit.Value; math.Abs(cost-paid/traded) > 1e-9 {
			t.Errorf("the cost is %v, not %v", cost, paid/traded)
		}
		for _, p := range result.Curve {
			checkMean(t, "impact", p.Impact, p.ImpactSE, over(lanes, func(l lane) float64 { return l.impact(p.T) }))
			checkMean(t, "paired", p.Paired, p.PairedSE, over(lanes, func(l lane) float64 { return l.paired(p.T) }))
			checkMean(t, "the estimate", p.RateEstimate, p.RateEstimateSE, over(lanes, func(l lane) float64 { return l.market[l.start+p.T-2].RateEstimate }))
			if mechanism == "sequential" {
				checkMean(t, "spread", p.Spread, p.SpreadSE, over(lanes, func(l lane) float64 { return l.market[l.start+p.T-2].Ask - l.market[l.start+p.T-2].Bid }))
			}
		}
		checkImbalances(t, result, lanes)
		checkConditional(t, result, lanes)

		// The same comes of other lanes, over the bus, and from the tape.
		direct, dir := runInFolder(t, parsed(t, file, "lanes=90"), experiment.Options{})
		again, _ := replayed(t, dir, experiment.Options{})
		requireSameFiles(t, dir, again, "impact.csv", "conditional.csv", "variance_ratio.csv")
		checkConditional(t, direct, lanes)
	}
}

func checkImbalances(t *testing.T, result *experiment.Result, lanes []lane) {
	t.Helper()
	var imbalance, move float64
	for _, bin := range result.Imbalance {
		if bin.T == 10 {
			imbalance, move = imbalance+float64(bin.Episodes)*bin.Imbalance, move+float64(bin.Episodes)*bin.Impact
		}
	}
	for _, l := range lanes {
		for _, trade := range l.market[l.start-1:][:10] {
			imbalance -= trade.Volume
		}
		move -= l.side * l.impact(10)
	}
	if math.Abs(imbalance)+math.Abs(move) > 1e-8 {
		t.Errorf("the bins of imbalance are off by %v in volume and %v in price", imbalance, move)
	}
}

func checkConditional(t *testing.T, result *experiment.Result, lanes []lane) {
	t.Helper()
	conditions := map[string]func(lane) float64{
		"start":    func(l lane) float64 { return float64(l.start) },
		"side":     func(l lane) float64 { return l.side },
		"duration": func(l lane) float64 { return float64(l.duration) },
		"crowd": func(l lane) (net float64) {
			for _, trade := range l.market[l.start-1:][:l.duration] {
				net += l.side * (trade.Volume - trade.Executed)
			}
			return net
		},
	}
	var counted int64
	for _, p := range result.Conditional {
		within := slices.DeleteFunc(slices.Clone(lanes), func(l lane) bool { return conditions[p.By](l) < p.Low || conditions[p.By](l) >= p.High })
		checkMean(t, p.By, p.Mean, math.NaN(), over(within, conditions[p.By]))
		checkMean(t, "impact by "+p.By, p.Impact, p.ImpactSE, over(within, func(l lane) float64 { return l.impact(p.T) }))
		checkMean(t, "paired by "+p.By, p.Paired, p.PairedSE, over(within, func(l lane) float64 { return l.paired(p.T) }))
		checkMean(t, "the peak by "+p.By, p.PairedPeak, p.PairedPeakSE, over(within, func(l lane) float64 { return l.paired(l.duration) }))
		if p.T == 20 && p.ImpactSE > 0 && p.PairedSE > 0 {
			counted += p.Episodes
		}
	}
	if counted != 4*int64(len(lanes)) {
		t.Errorf("the bins with error bars hold %d episodes", counted)
	}
}

// eavesdropper notes all that a maker and a trader are sent, by the tick at which they hear it.
type eavesdropper struct {
	roles.Local
	exchange.Maker
	heard []string
}

func (e *eavesdropper) hear(tick uint32, message proto.Message) {
	e.heard[tick] += prototext.Format(message)
}

func (e *eavesdropper) OpenMaker(ctx context.Context, _ *pb.Seat, open *pb.OpenMaker) (_ exchange.Maker, err error) {
	e.hear(0, open)
	e.Maker, err = e.Local.OpenMaker(ctx, nil, open)
	return e, err
}

func (e *eavesdropper) Quote(ctx context.Context, request *pb.QuoteRequest) (*pb.Quotes, error) {
	e.hear(request.GetTick()-1, request)
	return e.Maker.(sequential.Quoter).Quote(ctx, request)
}

func (e *eavesdropper) Clear(ctx context.Context, request *pb.ClearRequest) (*pb.Clearing, error) {
	e.hear(request.GetTick(), request)
	return e.Maker.(auction.Clearer).Clear(ctx, request)
}

func (e *eavesdropper) OpenTrader(_ context.Context, _ *pb.Seat, open *pb.OpenTrader) (exchange.Trader, error) {
	e.hear(0, open)
	return e, nil
}

func (e *eavesdropper) Trade(_ context.Context, request *pb.TradeRequest) (*pb.Orders, error) {
	e.hear(request.GetTick()-1, request)
	return &pb.Orders{}, nil
}

func TestNobodyIsToldTheStart(t *testing.T) {
	t.Parallel()
	for _, mechanism := range []string{"sequential", "batch"} {
		heard := func(start string) []string {
			e := parsed(t, "{episodes: 20, ticks: 20, twin: false, executor: {rate: 0.9, duration: 5}, agents: [{name: m, role: maker}, {name: t}]}",
				"market.mechanism="+mechanism, "executor.start="+start)
			listener := &eavesdropper{Local: roles.Local{Store: &recorder.Totals{}}, heard: make([]string, 21)}
			if err := exchange.RunBatch(t.Context(), spec.Fill(e, nil).Job(0), listener); err != nil {
				t.Fatal(err)
			}
			return listener.heard
		}
		early, late := heard("8"), heard("{law: uniform, min: 10, max: 15}")
		if !slices.Equal(early[:8], late[:8]) || early[8] == late[8] {
			t.Errorf("%s: what they hear does not first differ with the first child order", mechanism)
		}
	}
}

func TestARivalWorksItsOwnOrder(t *testing.T) {
	t.Parallel()
	const file = `{episodes: 60, ticks: 12, market: {mechanism: batch, alpha: 0.3}, executor: {rate: 2, duration: 6}, agents: [
{name: with, kind: rival, params: {rate: 0.5, duration: 4, start: 3}}, {name: against, kind: rival, params: {side: opposite, rate: 3, size: 7, start: 8}}]}`
	volumes := map[string][]float64{"with": {2: 0.5, 0.5, 0.5, 0.5, 11: 0}, "against": {7: -3, -3, -1, 11: 0}}
	result, lanes := resultOf(t, file), lanesOf(t, file)
	alone := lanesOf(t, "{episodes: 60, ticks: 12, market: {mechanism: batch}}")
	for i, l := range lanes {
		for tick, twin := range l.twin {
			if got, want := twin.Volume-alone[i].twin[tick].Volume, l.side*(volumes["with"][tick]+volumes["against"][tick]); math.Abs(got-want) > 1e-12 {
				t.Fatalf("in the twin the rivals trade %v at tick %d, not %v", got, tick+1, want)
			}
		}
	}
	for _, rival := range result.Summary.Agents[3:] {
		own := volumes[rival.Name]
		first := slices.IndexFunc(own, func(volume float64) bool { return volume != 0 })
		checkMean(t, "the cost of "+rival.Name, rival.CostPerUnit.Value, rival.CostPerUnit.SE, over(lanes, func(l lane) (cost float64) {
			for tick, volume := range own {
				cost += l.side * volume * (l.market[tick].Price - l.market[first-1].Price) / math.Abs(floats.Sum(own))
			}
			return cost
		}))
		if rival.Position.Value != floats.Sum(own) || rival.Completed.Value != 1 {
			t.Errorf("it gives %+v", rival)
		}
	}

	// Where they compete for ticks, each still fills its size: over the bus and from a short tape too.
	e := parsed(t, "{episodes: 60, ticks: 60, executor: {rate: 0.8, size: 9}, agents: [{name: r, kind: rival, params: {side: opposite, rate: 0.8, size: 11}}]}")
	_, dir := runInFolder(t, e, experiment.Options{Tape: 30})
	again, err := experiment.Replay(t.Context(), dir, experiment.Options{})
	if err != nil || again.Summary.Agents[2].Position.Value != 9 || again.Summary.Agents[3].Position.Value != -11 || !(again.Summary.Agents[3].CostPerUnit.SE > 0) {
		t.Errorf("it gives %v, %v", again, err)
	}
}

func TestTheVarianceRatioTellsAWalkFromABounce(t *testing.T) {
	t.Parallel()
	// A maker that remembers one trade bounces by ±1/2 on a fair coin, so any return has a variance of
	// 1/2 from that, but the first, which starts from the opening price, 1/4. It has no step of the fundamental.
	const ticks, volatility = 64.0, 0.5
	result := resultOf(t, "{episodes: 1500, lanes: 700, ticks: 64, market: {volatility: 0.5}, maker: {memory: 1}, executor: {rate: 0}}")
	squares := func(lag float64) float64 { return ticks/lag/2 - 0.25 + volatility*volatility*(ticks-1) }
	for i, row := range result.VarianceRatios {
		if want := squares(float64(row.Lag)) / squares(1); row.Lag != 1<<i || !(math.Abs(row.Ratio-want) <= maxStandardErrors*row.RatioSE+1e-12 && row.RatioSE < 0.02) {
			t.Errorf("%+v is not %v", row, want)
		}
	}
	if len(result.VarianceRatios) != 6 {
		t.Errorf("there are %d lags", len(result.VarianceRatios))
	}
}

func TestBadStartsBinsAndRivalsAreRefused(t *testing.T) {
	t.Parallel()
	for keys, reason := range map[string]string{
		"executor: {start: 50}":                                "executor.start must be before the last tick",
		"executor: {start: {law: uniform, min: 2, max: 70}}":   "executor.start.max must be before the last tick",
		"executor: {start: 0}":                                 "a whole number from 1",
		"executor: {start: 31, duration: 21}":                  "the 20 ticks that are left from the start",
		"executor: {start: 31, rate: 1, size: 21}":             "what its rate trades",
		"recorder: {by: price}":                                "must be rate, duration, size, side, start or crowd",
		"recorder: {by: {rate: [2, 1]}}":                       "rising edges",
		"recorder: {by: [rate, rate]}":                         "recorder.by must be",
		"agents: [{name: r, kind: rival, params: {rat: 1}}]":   "did you mean executor.rate",
		"agents: [{name: r, kind: rival, params: {rate: 2}}]":  "as a chance per tick",
		"agents: [{name: r, kind: rival, params: {side: up}}]": "same, opposite, random, buy or sell",
	} {
		_, err := experiment.Parse([]byte("{ticks: 50, " + keys + "}"))
		checkRefusal(t, keys, err, reason)
	}
}

func TestLegsKeepTheirRatesAfterADrawnStart(t *testing.T) {
	e := parsed(t, `{episodes: 20, ticks: 30, market: {mechanism: batch},
executor: {legs: [{ticks: 4, rate: 0.5}, {ticks: 4, rate: 0.25}], start: {law: uniform, min: 1, max: 9}}}`)
	result, _ := runInFolder(t, e, experiment.Options{InProcess: true})
	if got := result.Summary.Cost.Volume.Value; math.Abs(got-3) > 1e-12 {
		t.Errorf("it traded %g, not 3", got)
	}
}
