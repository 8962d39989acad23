package cost

import (
	"flag"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/marketdata/flow"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
)

var tapes = flag.Int("tapes", 5, "how many simulated tapes each model's intervals are tried on")

// coverage counts the intervals that hold the truth, by what they are of.
type coverage map[string]tally

type tally struct{ held, bias, width float64 }

func (c coverage) add(what string, a answer, peak, cost float64) {
	c.addOne(what+" peak", a.peak, peak)
	c.addOne(what+" cost", a.cost, cost)
}

func (c coverage) addOne(what string, got measure.Estimate, truth float64) {
	one := c[what]
	if got.Holds(truth) {
		one.held++
	}
	one.bias += (got.Value/truth - 1) / float64(*tapes)
	one.width += (got.High - got.Value) / truth / float64(*tapes)
	c[what] = one
}

// judge also refuses intervals that hold the truth by being wider than half of it.
func (c coverage) judge(t *testing.T) {
	t.Helper()
	count := float64(*tapes)
	for what, one := range c {
		t.Logf("%s: %v of %v intervals hold the truth; mean error %+.1f%%, mean interval ±%.1f%%", what, one.held, count, 100*one.bias, 100*one.width)
		if ok := one.held >= 0.95*count-3*math.Sqrt(0.05*0.95*count) && one.width < 0.5; !ok {
			t.Errorf("%s: too few hold, or they are too wide", what)
		}
	}
}

// paperMarket has a typical imbalance of √20 in its 20 ticks.
const (
	paperMarket              = "{ticks: 20, market: {mechanism: batch, volatility: 1}, executor: {duration: 20}}"
	paperTicks, paperTheta   = 20, 12.0
	paperOver, paperEachDay  = "1m", "10:00-10:01"
	paperEpisodes, paperTick = 200, 3 * time.Second
)

func runPaperMarket(t *testing.T, options experiment.Options, settings ...string) *experiment.Result {
	t.Helper()
	options.InProcess = true
	return must(experiment.Run(t.Context(), must(experiment.Parse([]byte(paperMarket), settings...)), options))
}

// paperTape has an episode without an order on each day, since the paper's maker starts anew with each window.
func paperTape(t *testing.T, seed uint64) string {
	t.Helper()
	dir := t.TempDir()
	runPaperMarket(t, experiment.Options{Dir: dir, Tape: experiment.TapeAll},
		fmt.Sprint("seed=", seed), fmt.Sprint("episodes=", paperEpisodes), fmt.Sprint("market.theta=", paperTheta), "executor.rate=0", "twin=false")
	var f trades
	f.add(0, 0, 1)
	day, last := 10*time.Hour, 0.0
	for _, s := range must(flow.FromRun(t.Context(), dir, math.MaxInt32)).Sessions {
		for i, size := range s.Size {
			f.add(day+time.Duration(i)*paperTick, last+s.Price[i+1]-s.Price[0], float64(s.Sign[i])*size)
		}
		day, last = day+24*time.Hour, last+s.Price[paperTicks]-s.Price[0]
	}
	f.add(day-time.Hour, last, 1)
	return written(t, f.Bytes())
}

func TestSimulatedIntervalsCoverTheTwinsCost(t *testing.T) {
	t.Parallel()
	sizes, truths, c := []float64{0.5, 4}, []experiment.Summary{}, coverage{}
	for _, size := range sizes {
		theta := paperTheta * math.Sqrt(math.Sqrt(paperTicks)/size)
		truths = append(truths, runPaperMarket(t, experiment.Options{}, "episodes=50000", fmt.Sprint("market.theta=", theta), fmt.Sprint("executor.rate=", size/paperTicks)).Summary)
	}
	for seed := range uint64(*tapes) {
		m := opened(t, paperTape(t, seed), ordering("1", paperOver, func(o *Options) { o.Hours, o.Seed = paperEachDay, seed }))
		for i, size := range sizes {
			a := must(m.bySimulation(t.Context(), order{size, time.Minute, constant}))
			c.add(fmt.Sprint("size ", size), a, truths[i].Peak.Paired.Value, truths[i].Cost.PairedPerUnit.Value)
		}
	}
	c.judge(t)
}

// In Kyle's market an order and its twin differ by lambda for each unit that has traded.
func TestMeasuredIntervalsCoverTheTwinsCost(t *testing.T) {
	t.Parallel()
	c, quiet := coverage{}, liquid
	quiet.news /= 2
	for seed := range uint64(*tapes) {
		m := opened(t, quiet.file(t, seed), ordering("1", "50s", func(o *Options) { o.Seed = seed }))
		for _, size := range []float64{1, 8} {
			c.add(fmt.Sprint("size ", size), must(m.byMeasurement(t.Context(), order{size, 50 * time.Second, constant})), liquid.lambda*size, liquid.lambda*size/2)
		}
	}
	c.judge(t)
}

func TestSquareRootIntervalsCoverTheTwinsCost(t *testing.T) {
	t.Parallel()
	c := coverage{}
	for seed := range uint64(*tapes) {
		k, executions := liquid.withOrders(t, seed, func(size, share float64) float64 { return 2 * math.Sqrt(size*share) })
		m := opened(t, k.file(t, seed), ordering("1", "50s", func(o *Options) { o.Executions, o.Seed = executions, seed }))
		c.add("Y fitted,", must(m.bySquareRoot(t.Context(), order{9, 50 * time.Second, constant})), 6, 4)

		m = opened(t, liquid.file(t, seed), ordering("1", "50s", func(o *Options) { o.Y, o.Seed = 1, seed }))
		peak := 5 * math.Sqrt(9/(50*math.Sqrt(2/math.Pi)))
		c.add("Y given,", must(m.bySquareRoot(t.Context(), order{9, 50 * time.Second, constant})), peak, peak*2/3)
	}
	c.judge(t)
}

// Each child of 10 units pays half a spread, of 1.5 cents on average, and half of them pay 2 cents more.
func TestBookIntervalsCoverTheTwinsCost(t *testing.T) {
	t.Parallel()
	c := coverage{}
	for seed := range uint64(*tapes) {
		file, cents := ladderBook(t, seed, 1500, time.Second)
		m := opened(t, file, ordering("600", "1m", func(o *Options) { o.Seed = seed }))
		c.addOne("cost", must(m.byBook(t.Context(), order{600, time.Minute, constant})).cost, 2.5/cents*basisPoints)
	}
	c.judge(t)
}
