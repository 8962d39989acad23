package experiment_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/impactsim/impactsim/exchange"
	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/column"
	"github.com/impactsim/impactsim/internal/data/tape"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// The theory and the simulation read the same job, so a fault between the file and the job would
// cancel. These tests go from a file's text to values that follow from the manual alone.

// lane is one episode of a tape.
type lane struct {
	side, rate      float64
	start, duration int
	fundamental     []float64
	market, twin    []exchange.Trade
}

func lanesOf(t *testing.T, file string) (lanes []lane) {
	t.Helper()
	_, dir := runInFolder(t, parsed(t, file), experiment.Options{InProcess: true, Tape: experiment.TapeAll})
	var view exchange.View
	err := tape.ReadBatch(filepath.Join(dir, "tape"), 0, func(record *pb.TapeRecord) error {
		if start := record.GetStart(); start != nil {
			view = tape.ViewOf(start)
			for i, rate := range start.GetMetaOrders().GetRate() {
				lanes = append(lanes, lane{side: column.Sign(start.GetMetaOrders().GetBuy(), i), rate: rate, start: column.Start(start.GetMetaOrders(), i)})
			}
			for i, duration := range start.GetMetaOrders().GetDuration() {
				lanes[i].duration = int(duration)
			}
		}
		for i, fundamental := range record.GetTick().GetFundamental() {
			l, tick := &lanes[i], record.GetTick()
			l.fundamental = append(l.fundamental, fundamental)
			l.market, l.twin = append(l.market, view.Trade(tick.Market, tick.Fundamental, i)), append(l.twin, view.Trade(tick.Twin, tick.Fundamental, i))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return lanes
}

func TestTheExecutorTradesWhatTheFileSays(t *testing.T) {
	t.Parallel()
	// What is left of an Almgren-Chriss order of 8 over 4 ticks.
	almgrenChriss := func(urgency float64) (volumes []float64) {
		for tick := range 4 {
			volumes = append(volumes, 8*(math.Sinh(urgency*(1-float64(tick)/4))-math.Sinh(urgency*(1-float64(tick+1)/4)))/math.Sinh(urgency))
		}
		return append(volumes, 0, 0)
	}
	for executor, want := range map[string][]float64{
		"side: buy, rate: 2, duration: 4":                                                      {2, 2, 2, 2, 0, 0},
		"side: sell, rate: 2, duration: 4":                                                     {-2, -2, -2, -2, 0, 0},
		"side: sell, rate: 2, duration: 4, after: reverse":                                     {-2, -2, -2, -2, 2, 2},
		"side: buy, rate: 2, size: 7":                                                          {2, 2, 2, 1, 0, 0},
		"side: buy, rate: 2, duration: 4, schedule: front-loaded":                              {3.5, 2.5, 1.5, 0.5, 0, 0},
		"side: buy, rate: 2, duration: 4, schedule: almgren-chriss":                            almgrenChriss(2),
		"side: buy, rate: 2, duration: 4, schedule: almgren-chriss, urgency: 3":                almgrenChriss(3),
		"side: sell, legs: [{ticks: 2, rate: 3}, {ticks: 1, rate: 0}, {ticks: 2, rate: -0.5}]": {-3, -3, 0, 0.5, 0.5, 0},
	} {
		for _, l := range lanesOf(t, "{episodes: 8, ticks: 6, market: {mechanism: batch}, executor: {"+executor+"}}") {
			for tick, trade := range l.market {
				if got := trade.Volume - l.twin[tick].Volume; math.Abs(got-want[tick])+math.Abs(trade.Executed-want[tick]) > 1e-12 {
					t.Fatalf("%s: it trades %v at tick %d, not %v", executor, got, tick+1, want[tick])
				}
			}
		}
	}
	for side, want := range map[string]float64{"buy": 1, "sell": -1} {
		for _, l := range lanesOf(t, "{episodes: 8, ticks: 2, executor: {rate: 1, side: "+side+"}}") {
			if l.market[0].Volume != want || l.market[1].Executed != want {
				t.Fatalf("an order to %s trades %+v", side, l.market)
			}
		}
	}
}

func TestDrawsHaveTheLawsThatTheFileSays(t *testing.T) {
	t.Parallel()
	const episodes, batch = 8000, "market: {mechanism: batch}, "
	noise := func(l lane) float64 { return l.twin[0].Volume }
	step := func(l lane) float64 { return l.fundamental[1] }
	// The second volume, less what the first foretells of it.
	surprise := func(kept float64) func(lane) float64 {
		return func(l lane) float64 { return l.twin[1].Volume - kept*l.twin[0].Volume }
	}
	normal := func(deviation float64) func(float64) float64 { return distuv.Normal{Sigma: deviation}.CDF }
	student := func(deviation, tail float64) func(float64) float64 {
		return distuv.StudentsT{Sigma: deviation * math.Sqrt((tail-2)/tail), Nu: tail}.CDF
	}
	for _, c := range []struct {
		keys  string
		value func(lane) float64
		cdf   func(float64) float64
	}{
		{batch + "noise: {scale: 3}", noise, normal(3)},
		{batch + "noise: {kind: student, scale: 2, tail: 2.5}", noise, student(2, 2.5)},
		{batch + "noise: {kind: student}", noise, student(1, 3)},
		{batch + "noise: {kind: stable, scale: 2, tail: 1}", noise, func(x float64) float64 { return 0.5 + math.Atan(x/2)/math.Pi }},
		{batch + "noise: {kind: short-memory, time: 3}", surprise(math.Exp(-1.0 / 3)), normal(math.Sqrt(1 - math.Exp(-2.0/3)))},
		{batch + "noise: {kind: long-memory, eta: 0.3}", surprise(math.Pow(2, -0.15)), normal(math.Sqrt(1 - math.Pow(2, -0.3)))},
		{batch + "noise: {kind: mean-reverting, time: 0.5}", surprise(math.Exp(-2) - 1), normal(1)},
		{"market: {theta: 2, alpha: 3}, executor: {rate: 0.25}", step, normal(3)},
		{"market: {mechanism: batch, theta: 2, alpha: 3}, noise: {scale: 16}, executor: {rate: 4}", step, normal(3)},
		{"market: {volatility: 0.7}", step, normal(0.7)},
		{"market: {mechanism: batch, volatility: 1}", func(l lane) float64 { return step(l) + noise(l) }, normal(math.Sqrt2)}, // they are independent
		{"executor: {rate: {law: uniform, min: 0.2, max: 0.6}}", func(l lane) float64 { return l.rate }, distuv.Uniform{Min: 0.2, Max: 0.6}.CDF},
		{"executor: {rate: {law: log-uniform, min: 0.01, max: 1}}", func(l lane) float64 { return l.rate }, func(x float64) float64 { return 1 + math.Log10(x)/2 }},
		{"executor: {rate: {law: power, min: 0.1, max: 1, exponent: 2}}", func(l lane) float64 { return l.rate }, func(x float64) float64 { return (10 - 1/x) / 9 }},
	} {
		var chances []float64
		for _, l := range lanesOf(t, fmt.Sprintf("{episodes: %d, ticks: 2, %s}", episodes, c.keys)) {
			chances = append(chances, c.cdf(c.value(l)))
		}
		slices.Sort(chances)
		var distance float64
		for i, chance := range chances {
			distance = max(distance, math.Abs(chance-(float64(i)+0.5)/episodes))
		}
		// Kolmogorov's limit for a chance of 1 in 100,000.
		if len(chances) != episodes || !(distance < 2.47/math.Sqrt(episodes)) {
			t.Errorf("%s: the sample is %.3f from its law", c.keys, distance)
		}
	}
}

func TestTheMakerBelievesWhatTheFileSays(t *testing.T) {
	t.Parallel()
	// After one buy the belief is the prior mean of the rate, at even odds.
	for maker, wantAsk := range map[string]float64{
		"":                            1.0 / 2,
		"prior: cutoff":               0.1 / 2,
		"prior: cutoff, cutoff: 0.3":  0.3 / 2,
		"prior: power":                0.5 / 1.5,
		"prior: power, k: 3":          3.0 / 4,
		"kind: known":                 0.035,
		"kind: known, rate: 0.2":      0.2,
		"kind: plugin-mle":            0,
		"kind: known, prob_buy: 0.75": (0.75*1.035 - 0.25*0.965) / (0.75*1.035 + 0.25*0.965),
	} {
		if ask := lanesOf(t, "{episodes: 1, ticks: 1, market: {theta: 3}, maker: {"+maker+"}}")[0].market[0].Ask; math.Abs(ask-3*wantAsk) > 1e-12 {
			t.Errorf("%s: the first ask is %v, not %v", maker, ask, 3*wantAsk)
		}
	}
	for maker, deviation := range map[string]float64{"": 2, "noise: {scale: 5}": 5} {
		trade := lanesOf(t, "{episodes: 1, ticks: 1, market: {mechanism: batch}, noise: {scale: 2}, maker: {"+maker+"}}")[0].market[0]
		if want := math.Erf(trade.Volume / deviation / math.Sqrt2); math.Abs(trade.Price-want) > 1e-9 {
			t.Errorf("%s: the first price is %v, not %v", maker, trade.Price, want)
		}
	}
	if duration := lanesOf(t, "{episodes: 1, ticks: 401}")[0].duration; duration != 400 {
		t.Errorf("a meta-order lasts %d ticks by default", duration)
	}
}
