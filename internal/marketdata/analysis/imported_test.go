package analysis

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/data/input"
	"github.com/impactsim/impactsim/internal/marketdata"
	"github.com/impactsim/impactsim/internal/marketdata/measure"
)

func TestImportedTapeGivesBackItsLambda(t *testing.T) {
	tape := imported(t, kyleMarket(30_000, 20))
	short := func(o *Options) { o.Window = 20 }
	f := analyzed(t, tape, short)
	f.expect(t, "lambda", 0.5/20, 0.003)
	f.expect(t, "slope", 0.5/20, 0.001)
	f.expect(t, "lambda_exponent", 0, 0.15)
	f.expect(t, "response", 0.5*math.Sqrt(2/math.Pi), 0.01)
	mustMention(t, f.String(), "at a window of 16", "an order every 100ms", "synthetic", "Not tested: the tape has no quotes", "weak test")
	expectNoImpact(t, f, analyzed(t, tape, short, shuffled))

	again, other := analyzed(t, tape, short), analyzed(t, tape, short, func(o *Options) { o.Seed = 2 })
	for _, file := range must(os.ReadDir(f.dir)) {
		if f.text(file.Name()) != again.text(file.Name()) {
			t.Errorf("%s differs between two analyses", file.Name())
		}
	}
	if a, b := f.estimate("response"), other.estimate("response"); a.Value != b.Value || a.Low == b.Low {
		t.Errorf("another seed should move the interval alone: %+v and %+v", a, b)
	}
}

// Each of 500 traders splits one order into 4, among 36 of other traders, and moves the mid by the
// square root of its size in bp, for good.
func splitOrders() (trades, fills string) {
	rng := rand.New(rand.NewPCG(2, 1))
	var tape, own strings.Builder
	tape.WriteString("time,price,signed_size,bid,ask,trader\n")
	own.WriteString("order,time,signed_size\n")
	mid := 100.0
	for order := range 500 {
		sign, size := float64(2*rng.IntN(2)-1), math.Exp2(2+7*rng.Float64())
		for i := range 40 {
			when, volume, trader, push := firstMillisecond+1000*(40*order+i), rng.NormFloat64(), fmt.Sprint(order, "-", i), 0.0
			if i < 8 && i%2 == 0 {
				volume, trader, push = sign*size/4, fmt.Sprint(order), sign*math.Sqrt(size)/4
				fmt.Fprintf(&own, "%d,%d,%.6f\n", order, when, volume)
			}
			fmt.Fprintf(&tape, "%d,%.6f,%.6g,%.6f,%.6f,%s\n", when, mid+math.Copysign(0.05, volume), volume, mid-0.05, mid+0.05, trader)
			mid *= math.Exp((push + 0.3*rng.NormFloat64()) / 1e4)
		}
	}
	return tape.String(), own.String()
}

func TestTraderIDsAndExecutionsFindTheSquareRoot(t *testing.T) {
	trades, fills := splitOrders()
	tape := imported(t, trades)
	byIDs, byFills := analyzed(t, tape), analyzed(t, tape, func(o *Options) { o.Executions = written(t, fills) })
	byIDs.expect(t, "impact_exponent", 0.5, 0.02)
	byIDs.expect(t, "impact_left", 1, 0.02)
	mustMention(t, byIDs.String(), "500 meta-orders from trader ids", "Prices are mids")
	if a, b := byIDs.estimate("mean_impact"), byFills.estimate("mean_impact"); a != b {
		t.Errorf("by ids %+v, by executions %+v", a, b)
	}
	if rows := strings.Count(byFills.text("meta_orders.csv"), "\n"); rows != 501 {
		t.Errorf("meta_orders.csv has %d lines", rows)
	}
	analyzed(t, tape, shuffled, func(o *Options) { o.Executions = written(t, fills) }).expect(t, "mean_impact", 0, 0.7)
	mustMention(t, analyzed(t, tape, func(o *Options) { o.Traders = 3 }).String(), "dealt at random to 3 traders")
}

// raggedTape has closures, sweeps, and trades that lack a side, a quote or a trader.
func raggedTape(rng *rand.Rand) string {
	var text strings.Builder
	text.WriteString("time,price,size,side,bid,ask,trader\n1710460800000,100,1,buy,,,\n")
	when, mid, lacking := int64(firstMillisecond), 100.0, math.Pow(rng.Float64(), 4)
	perhaps := func(cells, without string) string {
		if rng.Float64() < lacking {
			return without
		}
		return cells
	}
	for range rng.IntN(1 << rng.IntN(12)) {
		when, mid = when+int64(min(math.Pow(rng.Float64(), -3), 1e9))/2, mid*math.Exp(1e-3*float64(rng.IntN(3)-1))
		quote := fmt.Sprintf("%.3f,%.3f", mid, mid+float64(rng.IntN(2)))
		fmt.Fprintf(&text, "%d,%.3f,%d,%s,%s,%s\n", when, mid, 1+rng.IntN(3), perhaps(fmt.Sprint(1+rng.IntN(2)), ""), perhaps(quote, ","), perhaps(fmt.Sprint(rng.IntN(3)), ""))
	}
	return text.String()
}

func TestThinAndOddTapesStillGiveAnExperiment(t *testing.T) {
	const header = "time,price,size,side,symbol\n"
	flat := header
	for i := range 300 {
		flat += fmt.Sprintf("%d,5,1,buy,X\n", firstMillisecond+i)
	}
	tapes := map[string]string{
		"one trade":       header + "1710513000,5,1,buy,X\n",
		"two trades":      header + "1710513000,5,1,buy,X\n1710513001,6,1,sell,X\n",
		"nothing changes": flat,
		"huge volumes":    kyleMarket(1000, 1e13),
		"tiny volumes":    kyleMarket(1000, 1e-12),
		"markup":          header + "1710513000,5,1,buy,\"=<script>: {x\nseed: y\"\n",
	}
	for seed := range uint64(8) {
		tapes[fmt.Sprint("ragged ", seed)] = raggedTape(rand.New(rand.NewPCG(seed, 3)))
	}
	for name, trades := range tapes {
		f := analyzed(t, imported(t, trades))
		if _, err := experiment.Load(filepath.Join(f.dir, experimentFile)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if !json.Valid([]byte(f.text("summary.json"))) {
			t.Errorf("%s: summary.json is not JSON", name)
		}
		for _, file := range must(os.ReadDir(f.dir)) {
			for _, bad := range []string{"NaN", "Inf", "%!", "=<script>"} {
				if strings.Contains(f.text(file.Name()), bad) && (file.Name() != "summary.json" || name != "markup") {
					t.Errorf("%s: %s has %s", name, file.Name(), bad)
				}
			}
		}
		if !strings.Contains(name, "volumes") && !strings.Contains(name, "ragged") {
			mustMention(t, f.text("report.html"), "too thin")
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	tape, run := imported(t, kyleMarket(100, 1)), simulated(t, "{episodes: 4, ticks: 4}")
	damaged := imported(t, kyleMarket(100, 1))
	must(0, os.Truncate(filepath.Join(damaged, marketdata.TradesFile), 200))
	for _, c := range []struct {
		cause, dir string
		change     func(*Options)
	}{
		{"no such file", filepath.Join(tape, "nowhere"), nil},
		{"impactsim import", written(t, "a,b\n"), nil},
		{"there is no tape", t.TempDir(), nil},
		{"--infer tick", imported(t, "1710513000,5,1\n"), nil},
		{"cut off", damaged, nil},
		{"--max-trades", tape, func(o *Options) { o.MaxTrades = 0 }},
		{"--window", tape, func(o *Options) { o.Window = 0 }},
		{"--traders", tape, func(o *Options) { o.Traders = -1 }},
		{"own-next-trade", tape, func(o *Options) { o.MetaEnd = "never" }},
		{"--meta-pause", tape, func(o *Options) { o.MetaPause = -time.Second }},
		{"which was not given", tape, func(o *Options) { o.Table.Columns = "time=1" }},
		{"do not apply", tape, func(o *Options) { o.Executions, o.Traders = "fills.csv", 3 }},
		{"fills.csv", tape, func(o *Options) { o.Executions = "fills.csv" }},
		{"for imported tapes", run, func(o *Options) { o.KeepSweeps = true }},
	} {
		options := Defaults()
		if c.change != nil {
			c.change(&options)
		}
		if _, err := Analyze(t.Context(), c.dir, options); !errors.Is(err, input.Err) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want an input error with %q", err, c.cause)
		}
	}
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	for _, dir := range []string{tape, run} {
		if _, err := Analyze(interrupted, dir, Defaults()); !errors.Is(err, context.Canceled) {
			t.Errorf("interrupted: %v", err)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for want, interval := range map[string][2]float64{
		"in line with":      {-0.47, -0.46},
		"not the same size": {-0.3, -0.2},
		"no sign of":        {-0.1, 0.1},
		"too thin":          {-0.6, 0.1},
		"the opposite sign": {0.1, 0.3},
	} {
		low, high := interval[0], interval[1]
		r := Result{predictions: measure.Predictions{SpreadExponent: measure.Fit{Estimate: measure.Estimate{Value: (low + high) / 2, Low: low, High: high, SE: (high - low) / 4}}}}
		mustMention(t, r.spreadVerdict(), want)
	}
}

// BenchmarkAnalyze measures as many trades as the default --max-trades, with synthetic meta-orders.
func BenchmarkAnalyze(b *testing.B) {
	tape := imported(b, kyleMarket(Defaults().MaxTrades, 1))
	b.ReportAllocs()
	for b.Loop() {
		must(0, must(Analyze(b.Context(), tape, Defaults())).Write(b.Context(), b.TempDir(), false))
	}
}
